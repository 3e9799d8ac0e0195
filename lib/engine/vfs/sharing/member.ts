import { ResultCode } from '../../../errors/result-codes';
import { sqliteError } from '../../../errors/sqlite-error';
import type { Seat } from '../../../storage/member-table';
import type { Identity, Membership, Outside } from '../../../storage/outside';
import { NATIVE_RIVAL } from '../owner-contest';
import { type Contest, Turn } from '../turn';
import { type LoggedFile, Mirror } from './mirror';
import { Pins } from './pins';
import { Seats } from './seats';
import { TurnTaking } from './turn-taking';

const UNKNOWN_RIVAL = { description: 'another member', isOnThisThread: false };
/** Longer than a waiter leaves between two attempts. */
const RETRY_MS = 20;

/**
 * One copy of the library in one thread, among others that use the same file.
 *
 * Native SQLite shares one index of the log in memory, and guards it with the kernel's locks. Node has neither, so
 * each member has an index of its own, and they meet in a small table. Three rules stand in for the locks:
 *
 * - **Turn.** Only the holder of the turn changes the database or the log. See {@link TurnTaking}.
 * - **State.** The holder publishes its index's header and the count of frames that are in the database, under a
 *   new version. The others read the page numbers of the new frames from the log. See {@link Mirror}.
 * - **Pins.** A reader records the version that it reads. A checkpoint or a restart of the log goes ahead only
 *   while every other pin is the current version. See {@link Pins}.
 *
 * Why that is right:
 *
 * *One writer.* A member raises its flag, and then looks. Of two who do so, the later look comes after both
 * writes, so at least one backs off. Having seen no flag, the holder reads the version once more, since only now is
 * it sure to be the last. It catches up with that, and so appends to the very last commit. It can skip that reading
 * if every seat is as at its previous look, with the flag down: each counts its flags, so nobody has had a turn since.
 *
 * *Whole snapshots.* A commit only appends, beyond all that any version covers. Just two things overwrite: a
 * checkpoint, and a restart. A checkpoint at version v copies only pages that a reader of v takes from the log. A
 * restart at v needs all of the log to be in the database, where a reader of v then takes everything from. So neither
 * harms a reader of the current version, and neither starts beside any other. A reader also writes first and looks
 * second: either the holder sees its old pin and holds back, or the reader sees the new version and moves up to it.
 * A restart is published before the log is touched, so a holder who dies in between leaves a state that is true.
 *
 * It follows that nothing which a version needs is overwritten until a later one is published. So a query that can
 * be run again needs no pin: it checks the version after each page that it reads, and starts over if that has moved.
 * Pins are thus never left in place between reads, where a member that then blocked would hold up every checkpoint.
 *
 * *No lost commit.* A commit is in the log before it is published, and the turn is kept until it is. Whoever takes
 * the turn from a dead holder, or finds no state, trusts only the log: SQLite recovers from it, as after a crash.
 * The table is never synced. One whose members are all gone is thrown away, so a power cut cannot make it lie.
 *
 * *Death.* A flag or a pin is passed over only on the kernel's word that its thread has ended, never for slowness.
 * A torn reading of a seat counts as a flag and an old pin, and a torn state as none, so both only cause waiting.
 *
 * *Leaving.* Deleting the log, and entering WAL mode, need the file to themselves. The holder withdraws the state, and
 * then looks for attached members. A member attaches, and then looks for the state. Again one sees the other.
 */
export class Member implements Contest {
  readonly turn: Turn;
  readonly seats: Seats;
  readonly mirror: Mirror;
  readonly pins: Pins;
  readonly #path: string;
  readonly #file: LoggedFile;
  readonly #outside: Outside;
  readonly #turnTaking: TurnTaking;
  /** The flag may stay up a little longer than this, until all is published. */
  #wantsTurn = false;
  #isClosed = false;
  #cancelRetry: (() => void) | undefined;

  constructor(path: string, file: LoggedFile, outside: Outside, membership: Membership) {
    this.#path = path;
    this.#file = file;
    this.#outside = outside;
    this.turn = new Turn(path, this, outside);
    this.seats = new Seats(membership);
    this.mirror = new Mirror(this.seats, file);
    this.pins = new Pins(this.seats, this.mirror);
    this.#turnTaking = new TurnTaking(this.seats);
  }

  get rival(): Contest['rival'] {
    const { rival, isRivalHolding } = this.#turnTaking;
    if (!rival) return NATIVE_RIVAL;
    const { description, isOnThisThread } = this.seats.membership.identify(rival.index) ?? UNKNOWN_RIVAL;
    // One that only waits is passed over in time, even if it is on this thread.
    return { description, isOnThisThread: isOnThisThread && isRivalHolding };
  }

  get delayMs(): number | undefined {
    return this.seats.mine.ticket === 0 ? undefined : this.#turnTaking.delayMs;
  }

  /** Whether someone has put the file in WAL mode and read its log. */
  get isSetUp(): boolean {
    return this.#refresh().state.header !== undefined;
  }

  /** Only a change in either of these means anything. */
  get othersCommits(): number {
    return (this.#refresh().state.commits - this.mirror.ownCommits) | 0;
  }

  get schema(): number {
    return this.#refresh().state.schema;
  }

  /** Whether another member waits for the turn. */
  get isContended(): boolean {
    return this.list().some(({ ticket, isSelf }) => ticket !== 0 && !isSelf);
  }

  /** Everyone who is not known to be dead, this member included. */
  list(): (Seat & Identity & { isSelf: boolean })[] {
    const { seats } = this;
    const { membership, mine } = seats;
    return membership.table.read().seats.flatMap((seat) => {
      const isSelf = seat.index === mine.index;
      const identity = isSelf || !seats.isGone(seat) ? membership.identify(seat.index) : undefined;
      return identity ? [{ ...(isSelf ? mine : seat), ...identity, isSelf }] : [];
    });
  }

  tryWin(isLastAttempt: boolean): boolean {
    if (this.seats.mine.hasTurn) return (this.#wantsTurn = true);
    try {
      if (!this.#turnTaking.tryTake(isLastAttempt)) return this.#keepUpWhileWaiting();
      if (!this.seats.state.header && !this.#shutNativesOut()) return false;
      this.#catchUp();
      return (this.#wantsTurn = true);
    } finally {
      if (!this.#wantsTurn) this.settle();
    }
  }

  concede(): void {
    this.#wantsTurn = false;
    this.settle();
  }

  /**
   * Brings the table up to date with this member. It comes back to that after a failure, of which SQLite has no way
   * to hear, and while it is in the queue, since a wait that times out or is cancelled ends without a word.
   */
  settle(): void {
    if (this.#isClosed) return;
    const isSettled = (this.#trySettling() || this.#trySettling()) && this.seats.mine.ticket === 0;
    if (isSettled || this.#cancelRetry) return;
    const retry = (): void => {
      this.#cancelRetry = undefined;
      this.#turnTaking.leaveQueueUnlessAsking();
      this.settle();
    };
    this.#cancelRetry = this.#outside.after(RETRY_MS, retry, false);
  }

  /** Call when the member's first connection takes SQLite's shared lock. */
  attach(timeoutMs: number): void {
    this.#throwIfReplaced();
    if (this.#tryAttaching(true)) return;
    this.turn.take(this, timeoutMs);
    try {
      this.#tryAttaching(false);
    } finally {
      this.turn.release(this);
    }
  }

  detach(): void {
    this.seats.mine.isAttached = false;
    this.settle();
  }

  /** Call when SQLite has made a new, empty index. */
  fillIndex(): void {
    this.mirror.known = undefined;
    if (this.seats.mine.hasTurn) return this.#catchUp();
    try {
      // If nothing is published, SQLite goes on to recover, for which it takes the turn.
      this.pins.add(this, false);
    } finally {
      this.unpin(this);
    }
  }

  /** Call as a connection begins to read, and if it throws, unpin. With nothing published, the turn sorts that out. */
  pin(reader: object, timeoutMs: number): void {
    if (this.pins.add(reader, true)) return;
    this.unpin(reader);
    this.turn.take(this, timeoutMs);
    this.pins.add(reader, true);
    this.turn.release(this);
  }

  /** With `mayRetry`, it is SQLite that lets go, and it may be coming straight back. */
  unpin(reader: object, mayRetry = false): void {
    this.pins.remove(reader, mayRetry);
    if (!this.seats.mine.hasTurn) this.settle();
  }

  /** Whether the index is current, so that a reader which has no pin has read nothing wrong so far. */
  isCurrent(): boolean {
    return this.seats.membership.table.readVersion() === this.mirror.known?.version;
  }

  /** Under the turn: whether `holder` may checkpoint, or start the log over. */
  mayOverwrite(holder: object): boolean {
    this.mirror.publish();
    return this.pins.areCurrent(holder);
  }

  throwUnlessWriter(): void {
    if (!this.seats.mine.hasTurn)
      throw sqliteError(ResultCode.BUSY, `Cannot write to ${this.#path} without the turn.`);
  }

  /** Under the turn: whether no other member is attached. If so, none can attach until the turn is given up. */
  tryExcludingOthers(): boolean {
    if (this.seats.state.header) this.mirror.withdraw();
    return !this.#hasCompany();
  }

  /** Takes the turn for the member's last connection as it closes, if that is the last of all. */
  tryBeingLastOut(holder: object, timeoutMs: number): boolean {
    // Of those who leave together, at least the last to detach sees no other.
    this.seats.mine.isAttached = false;
    this.seats.say();
    if (this.#hasCompany() || !this.turn.sleepUntil((isLast) => this.turn.tryTake(holder, isLast), timeoutMs))
      return false;
    // Another may have tidied up first, and the log that we have open be long gone.
    return (
      this.seats.state.header !== undefined &&
      !this.#file.wal.isReplaced() &&
      !this.#hasCompany() &&
      this.tryExcludingOthers()
    );
  }

  close(): void {
    this.#isClosed = true;
    this.#cancelRetry?.();
  }

  #refresh(): Seats {
    const { seats } = this;
    if (!seats.mine.hasTurn && seats.membership.table.readVersion() !== seats.state.version) seats.look();
    return seats;
  }

  #hasCompany(): boolean {
    const { seats } = this;
    const { seats: others } = seats.membership.table.read(seats.mine.index);
    return others.some((seat) => seat.isAttached && !seats.isGone(seat));
  }

  /** Those who have the old file open notice for themselves. A newcomer would lay their log over the new one. */
  #throwIfReplaced(): void {
    const { state, membership } = this.#refresh();
    if (!state.header || state.file === membership.identifyFile()) return;
    throw sqliteError(
      ResultCode.READONLY_DBMOVED,
      `${this.#path} was moved, replaced or deleted while it was shared. Close it everywhere, and open it again.`,
    );
  }

  #tryAttaching(needsState: boolean): boolean {
    const { seats } = this;
    let isAttached = false;
    seats.mine.isAttached = true;
    try {
      seats.say();
      return (isAttached = !needsState || seats.mine.hasTurn || this.isSetUp);
    } finally {
      if (!isAttached) this.detach();
    }
  }

  #shutNativesOut(): boolean {
    const { natives } = this.#outside;
    if (!natives.tryShut()) return false;
    // One that is leaving removes its index a moment before the log.
    const isClear = !natives.isWriting();
    natives.leaveShut();
    return isClear;
  }

  /**
   * So that the next in line has little left to read when the turn comes. It needs no pin: only a restart overwrites
   * frames, and then the index is of an old epoch, which is dropped whole before anything goes by it.
   */
  #keepUpWhileWaiting(): false {
    try {
      if (this.#turnTaking.isNext) this.mirror.follow();
    } catch {
      // Whatever is more than a restart will show under the turn.
    }
    return false;
  }

  #catchUp(): void {
    if (this.seats.state.header && this.#deadHolders().length === 0) this.mirror.follow();
    else this.mirror.recover();
  }

  /** Under the turn, any other flag in the look that won it is a dead member's. */
  #deadHolders(): Seat[] {
    return this.seats.others.filter(({ hasTurn }) => hasTurn);
  }

  #trySettling(): boolean {
    const { seats, mirror } = this;
    try {
      if (seats.mine.hasTurn) mirror.publish();
      // The dead are the only reminder that the log needs recovering, so they go once it has been.
      for (const dead of seats.mine.hasTurn && mirror.known ? this.#deadHolders() : []) {
        seats.others = seats.others.filter((seat) => seat !== dead);
        seats.membership.clearAway(dead.index);
      }
      seats.mine.hasTurn = this.#wantsTurn;
      mirror.isRecovering &&= this.#wantsTurn;
      // While the flag stays up, nobody acts on the rest of the seat.
      if (!this.#wantsTurn) seats.say();
      return true;
    } catch {
      return false;
    }
  }
}
