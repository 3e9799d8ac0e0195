import { ResultCode } from '../../errors/result-codes';
import { sqliteError } from '../../errors/sqlite-error';
import { platform } from '../../platform/platform';
import type { Outside } from '../../storage/outside';

const SHORTEST_DELAY_MS = 0.1;
const LONGEST_DELAY_MS = 5;

/** How a thread wins the right to change a file: from native programs if it owns it, or else from other members. */
export interface Contest {
  /** Does nothing if it is won already. The last attempt of a wait goes ahead of any queue, and leaves it. */
  tryWin(isLastAttempt: boolean): boolean;
  /** Never throws. */
  concede(): void;
  /** Only while there is a queue to go by: how long to leave before the next attempt. */
  readonly delayMs?: number;
  /** Who was in the way of the last attempt. */
  readonly rival: { readonly description: string; readonly isOnThisThread: boolean };
}

/** The right to change a file, as against everyone outside this thread. It is kept while anything here holds it. */
export class Turn {
  readonly #path: string;
  readonly #contest: Contest;
  readonly #outside: Outside;
  /** A set would build its table anew at nearly every transaction. */
  readonly #holders: object[] = [];

  constructor(path: string, contest: Contest, outside: Outside) {
    this.#path = path;
    this.#contest = contest;
    this.#outside = outside;
  }

  /** Says who has it, after an attempt has failed. */
  get obstacle(): string {
    return `${this.#rivalDescription()} is writing to ${this.#path}`;
  }

  tryTake(holder: object, isLastAttempt = false): boolean {
    if (!this.#contest.tryWin(isLastAttempt)) return false;
    this.#add(holder);
    return true;
  }

  /** Sleeps until it has the turn, or throws. */
  take(holder: object, timeoutMs: number): void {
    if (this.tryTake(holder)) return;
    // Sleeping cannot help if the rival needs this thread to go on.
    const patienceMs = this.#contest.rival.isOnThisThread ? 0 : timeoutMs;
    if (this.sleepUntil((isLastAttempt) => this.tryTake(holder, isLastAttempt), patienceMs)) return;
    const cure =
      patienceMs === timeoutMs ? `or raise busyTimeoutMs from ${timeoutMs}` : 'since both are on this thread';
    throw sqliteError(
      ResultCode.BUSY,
      `The database is locked: ${this.obstacle}. Wait for it with await db.transaction(…), ${cure}.`,
    );
  }

  /** If the turn is held, keeps it for `holder` too. */
  share(holder: object): void {
    if (this.#holders.length > 0) this.#add(holder);
  }

  release(holder: object): void {
    const holders = this.#holders;
    const at = holders.indexOf(holder);
    if (at < 0) return;
    holders[at] = holders[holders.length - 1];
    holders.pop();
    if (holders.length === 0) this.#contest.concede();
  }

  /** Blocks the thread until something outside it makes `attempt` succeed. False if the time runs out. */
  sleepUntil(attempt: (isLastAttempt: boolean) => boolean, timeoutMs: number): boolean {
    for (const since = platform.now(); ;) {
      const waitedMs = platform.now() - since;
      if (attempt(waitedMs >= timeoutMs)) return true;
      if (waitedMs >= timeoutMs) return false;
      this.#outside.pause(this.#delayAfter(waitedMs));
    }
  }

  /** The same without blocking: calls back when one who has waited that long should make another attempt. */
  scheduleRetry(waitedMs: number, callback: () => void): void {
    this.#outside.after(Math.ceil(this.#delayAfter(waitedMs)), callback, true);
  }

  #add(holder: object): void {
    if (!this.#holders.includes(holder)) this.#holders.push(holder);
  }

  #delayAfter(waitedMs: number): number {
    return SHORTEST_DELAY_MS + (this.#contest.delayMs ?? Math.min(waitedMs / 50, LONGEST_DELAY_MS));
  }

  #rivalDescription(): string {
    try {
      return this.#contest.rival.description;
    } catch {
      // This may run in a timer, and the table be closed or unreadable by now.
      return 'someone else';
    }
  }
}
