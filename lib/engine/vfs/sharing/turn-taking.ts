import { platform } from '../../../platform/platform';
import type { Seat } from '../../../storage/member-table';
import type { Seats } from './seats';

/** Passing the turn on costs the next holder its page cache. So one who had to wait may come back for this long. */
const QUANTUM_MS = 20;
/** A waiter shows that it is still asking by raising its time in steps of this size. */
const PULSE_MS = 4;
/** A waiter pauses for this long for each one ahead of it, but never so long that it would seem to have stopped asking. */
const PAUSE_MS = { EACH: 4, MOST: 8 } as const;
/** One that has stopped asking is waited for this long, and longer if it has waited long, so that a slow one gets in. */
const PATIENCE_MS = { LEAST: 12, MOST: 1000 } as const;

/**
 * The rule of the turn. Raising the flag and then seeing no other is all that makes it exclusive.
 * The queue of tickets only makes it fair, and so may pass over a waiter that is blocked, stopped or dead.
 */
export class TurnTaking {
  /** Who was last seen in the way: the holder, or one that is ahead in the queue. */
  rival: Seat | undefined;
  /** Whether it had the turn at the last look. */
  isRivalHolding = false;
  /** After a failed attempt, how long the queue will take to move up, at the least. */
  delayMs = 0;
  /** After a failed attempt, whether no other waiter is ahead. */
  isNext = false;
  readonly #seats: Seats;
  #hasAsked = false;
  #waitingSince = 0;
  #quantumEndsAt = 0;
  /** When someone was last ahead in the queue, and when the state last moved, as far as this member has seen. */
  #behindAt = 0;
  #movedAt = 0;
  /** For each waiter, what it last said and when we first saw that. */
  readonly #pulses = new Map<number, { readonly waiter: Seat; readonly at: number }>();

  constructor(seats: Seats) {
    this.#seats = seats;
  }

  /** After a failure the flag may still be up in the table, until the next `say`. */
  tryTake(isLastAttempt: boolean): boolean {
    const seats = this.#seats;
    const { mine } = seats;
    const now = platform.now();
    this.#hasAsked = true;
    const mindsQueue = !isLastAttempt && now >= this.#quantumEndsAt;
    // A waiter looks before it raises its flag, which would otherwise get in the holder's way.
    if ((mine.ticket === 0 || this.#isClear(mindsQueue, now)) && this.#raiseFlag(mindsQueue, now)) {
      if (mine.ticket !== 0) this.#quantumEndsAt = now + QUANTUM_MS;
      mine.ticket = mine.waitedMs = 0;
      this.rival = undefined;
      return true;
    }
    if (mine.ticket === 0) this.#waitingSince = now;
    mine.ticket = isLastAttempt
      ? 0
      : mine.ticket || 1 + Math.max(0, ...seats.others.map(({ ticket }) => ticket));
    mine.waitedMs = Math.min(PULSE_MS * Math.floor((now - this.#waitingSince) / PULSE_MS), 2 ** 31 - 1);
    this.#quantumEndsAt = 0;
    seats.say();
    return false;
  }

  /** Gives up the ticket if there was no attempt since the last call. The table shows it at the next `say`. */
  leaveQueueUnlessAsking(): void {
    const { mine } = this.#seats;
    if (!this.#hasAsked) mine.ticket = mine.waitedMs = 0;
    this.#hasAsked = false;
  }

  #raiseFlag(mindsQueue: boolean, now: number): boolean {
    const { mine } = this.#seats;
    let isTaken = false;
    mine.hasTurn = true;
    try {
      this.#seats.say();
      do if (!this.#isClear(mindsQueue, now)) return false;
      while (!this.#seats.hasLastState());
      return (isTaken = true);
    } finally {
      mine.hasTurn = isTaken;
    }
  }

  #isClear(mindsQueue: boolean, now: number): boolean {
    const seats = this.#seats;
    const { version } = seats.state;
    seats.look();
    const holder = seats.others.find((seat) => seat.hasTurn && !seats.wasGone(seat));
    // It may have finished and left since the look. Only a new one shows what it has left behind.
    if (holder && seats.isGone(holder)) return this.#isClear(mindsQueue, now);
    const ahead = seats.others.filter((seat) => this.#isAhead(seat) && this.#isStillAsking(seat, now));
    const isWaiting = seats.mine.ticket !== 0;
    const hasMoved = seats.state.version !== version;
    if (!isWaiting || ahead.length > 0) this.#behindAt = now;
    if (!isWaiting || hasMoved) this.#movedAt = now;
    const expectedMs = hasMoved ? restOfRun(now - this.#behindAt) : (now - this.#movedAt) / 50;
    this.delayMs = Math.min(ahead.length * PAUSE_MS.EACH + expectedMs, PAUSE_MS.MOST);
    this.isRivalHolding = holder !== undefined;
    this.isNext = ahead.length === 0;
    this.rival = holder ?? ahead.at(0) ?? this.rival;
    // A free turn may be only the gap between two transactions of one quantum.
    const isInGap = isWaiting && hasMoved && now - this.#behindAt < QUANTUM_MS;
    return !holder && !(mindsQueue && (ahead.length > 0 || isInGap));
  }

  #isAhead({ ticket, index }: Seat): boolean {
    const { mine } = this.#seats;
    return (
      ticket !== 0 &&
      (mine.ticket === 0 || ticket < mine.ticket || (ticket === mine.ticket && index < mine.index))
    );
  }

  #isStillAsking(waiter: Seat, now: number): boolean {
    let pulse = this.#pulses.get(waiter.index);
    if (pulse?.waiter.ticket !== waiter.ticket || pulse.waiter.waitedMs !== waiter.waitedMs)
      this.#pulses.set(waiter.index, (pulse = { waiter, at: now }));
    const patienceMs = Math.min(PATIENCE_MS.LEAST + waiter.waitedMs / 2, PATIENCE_MS.MOST);
    return now - pulse.at < PATIENCE_MS.LEAST || (now - pulse.at < patienceMs && !this.#seats.isGone(waiter));
  }
}

/** A holder that has kept committing for `runMs` is likely to go on for a while, but not to the end of its quantum. */
function restOfRun(runMs: number): number {
  return Math.max(0, Math.min(runMs / 4, QUANTUM_MS - PAUSE_MS.EACH - runMs));
}
