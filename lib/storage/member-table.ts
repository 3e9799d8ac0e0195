// The bytes of the table in which the members of a shared file meet. docs/sharing.md gives the format.
import { IndexHeader, bytesOf, haveSameWords } from './index-header';

export const TABLE_VERSION = 1;
export const SEATS = 256;
export const TITLE_BYTES = 128;
export const RECORD_BYTES = 1024;

/** In 32-bit words. */
const StateWord = {
  VERSION: 0,
  EPOCH: 1,
  COMMITS: 2,
  SCHEMA: 3,
  BACKFILL: 4,
  HEADER: 5,
  FILE: 17,
  CHECK: 18,
  LENGTH: 32,
} as const;
const SeatWord = { ID: 0, FLAGS: 1, PIN: 2, TICKET: 3, WAITED_MS: 4, CHECK: 5, LENGTH: 6 } as const;
const Flag = { TURN: 1, ATTACHED: 2, PINNED: 4 } as const;
/** A seat's count of flags is kept above those. Zero is left for a member that does not count. */
const COUNT_SHIFT = 8;
const COUNTS = 2 ** (32 - COUNT_SHIFT) - 1;
const WORDS = StateWord.LENGTH + SEATS * SeatWord.LENGTH;

/** The size of a new table. The members' records follow, one for each seat. */
export const TABLE_BYTES = TITLE_BYTES + 4 * WORDS;

/** What the holder of the turn last published. */
export interface State {
  /** Goes up with every publication. */
  readonly version: number;
  /** Goes up when the frames that were known before no longer count: at a restart or a recovery of the log. */
  readonly epoch: number;
  readonly commits: number;
  /** Differs after a change of schema. It is SQLite's schema cookie, once a commit has written that. */
  readonly schema: number;
  readonly backfill: number;
  /** Tells the database that the log belongs to from one that was put in its place. */
  readonly file: number;
  /** That of the index of the log. Absent if nobody has read the log yet, and if the state was torn. */
  readonly header: Int32Array | undefined;
}

/** What one member says of itself. */
export interface Seat {
  readonly index: number;
  /** Tells it from others that had the same seat. Never zero. */
  readonly id: number;
  hasTurn: boolean;
  /** Whether it holds SQLite's shared lock, as a connection in WAL mode does for as long as it is open. */
  isAttached: boolean;
  /** The oldest version that it is reading. */
  pin: number | undefined;
  /** Its place in the queue for the turn, or zero. */
  ticket: number;
  waitedMs: number;
}

/** What one reading of the table shows, though not all as of one moment. */
export interface Reading {
  readonly state: State;
  /** Those that are taken. */
  readonly seats: Seat[];
  /** A hash of the seats. If an earlier reading had the same, no flag has been up since. NaN if there is no telling. */
  readonly stamp: number;
}

export function idleSeat(index: number, id: number): Seat {
  return { index, id, hasTurn: false, isAttached: false, pin: undefined, ticket: 0, waitedMs: 0 };
}

interface TableFile {
  read(target: Uint8Array, offset: number): number;
  write(source: Uint8Array, offset: number): void;
}

/** A read may overlap a write, so the state and each seat carry a check. */
export class MemberTable {
  readonly #file: TableFile;
  readonly #read = new Int32Array(WORDS);
  readonly #readBytes = bytesOf(this.#read);
  readonly #versionBytes = this.#readBytes.subarray(0, 4);
  readonly #state = new Int32Array(StateWord.CHECK + 1);
  readonly #stateBytes = bytesOf(this.#state);
  readonly #seat = new Int32Array(SeatWord.LENGTH);
  readonly #seatBytes = bytesOf(this.#seat);
  /** The seat that was last written. It is no seat at all after a write that failed. */
  readonly #writtenSeat = new Int32Array(SeatWord.LENGTH);
  #flagCount = 1;

  constructor(file: TableFile) {
    this.#file = file;
  }

  /** It differs from every earlier one as soon as a publication is complete, and perhaps a little sooner. */
  readVersion(): number {
    this.#file.read(this.#versionBytes, TITLE_BYTES);
    return this.#read[StateWord.VERSION];
  }

  /** Leaves out the seat `except`. */
  read(except?: number): Reading {
    const words = this.#read;
    this.#file.read(this.#readBytes, TITLE_BYTES);
    const seats: Seat[] = [];
    let stamp = 0;
    for (let index = 0, at: number = StateWord.LENGTH; index < SEATS; index++, at += SeatWord.LENGTH) {
      if (index === except) continue;
      if (words[at + SeatWord.ID] !== 0) seats.push(decodeSeat(words, at, index));
      stamp += stampOf(words, at);
    }
    return { state: decodeState(words), seats, stamp };
  }

  writeState({ version, epoch, commits, schema, backfill, file, header }: State): void {
    const words = this.#state;
    words[StateWord.VERSION] = version;
    words[StateWord.EPOCH] = epoch;
    words[StateWord.COMMITS] = commits;
    words[StateWord.SCHEMA] = schema;
    words[StateWord.BACKFILL] = backfill;
    for (let i = 0; i < IndexHeader.LENGTH; i++) words[StateWord.HEADER + i] = header ? header[i] : 0;
    words[StateWord.FILE] = file;
    words[StateWord.CHECK] = check(words, 0, StateWord.CHECK);
    this.#file.write(this.#stateBytes, TITLE_BYTES);
  }

  /** Does nothing if the seat is as it last wrote it. */
  writeSeat({ index, id, hasTurn, isAttached, pin, ticket, waitedMs }: Seat): void {
    const words = this.#seat;
    // The words still hold the last attempt, whether or not that reached the file.
    if (hasTurn && (words[SeatWord.FLAGS] & Flag.TURN) === 0)
      this.#flagCount = (this.#flagCount % COUNTS) + 1;
    words[SeatWord.ID] = id;
    words[SeatWord.FLAGS] =
      (this.#flagCount << COUNT_SHIFT) |
      (hasTurn ? Flag.TURN : 0) |
      (isAttached ? Flag.ATTACHED : 0) |
      (pin === undefined ? 0 : Flag.PINNED);
    words[SeatWord.PIN] = pin ?? 0;
    words[SeatWord.TICKET] = ticket;
    words[SeatWord.WAITED_MS] = waitedMs;
    words[SeatWord.CHECK] = check(words, 0, SeatWord.CHECK);
    if (haveSameWords(words, this.#writtenSeat)) return;
    this.#writtenSeat[SeatWord.ID] = 0;
    this.#file.write(this.#seatBytes, seatAt(index));
    this.#writtenSeat.set(words);
  }

  vacate(index: number): void {
    this.#file.write(new Uint8Array(4), seatAt(index));
  }

  readRecord(index: number): string {
    const bytes = new Uint8Array(RECORD_BYTES);
    this.#file.read(bytes, TABLE_BYTES + index * RECORD_BYTES);
    return new TextDecoder().decode(bytes);
  }

  writeRecord(index: number, record: string): void {
    this.#file.write(paddedLine(record, RECORD_BYTES), TABLE_BYTES + index * RECORD_BYTES);
  }
}

/** `text`, filled up with spaces and a line feed. */
export function paddedLine(text: string, length: number): Uint8Array {
  const bytes = new Uint8Array(length).fill(0x20);
  new TextEncoder().encodeInto(text, bytes);
  bytes[length - 1] = 0x0a;
  return bytes;
}

function seatAt(index: number): number {
  return TITLE_BYTES + 4 * (StateWord.LENGTH + index * SeatWord.LENGTH);
}

function decodeState(words: Int32Array): State {
  const isUsable =
    words[StateWord.HEADER] !== 0 && words[StateWord.CHECK] === check(words, 0, StateWord.CHECK);
  return {
    version: words[StateWord.VERSION],
    epoch: words[StateWord.EPOCH],
    commits: words[StateWord.COMMITS],
    schema: words[StateWord.SCHEMA],
    backfill: words[StateWord.BACKFILL],
    file: words[StateWord.FILE],
    header: isUsable ? words.slice(StateWord.HEADER, StateWord.HEADER + IndexHeader.LENGTH) : undefined,
  };
}

/** A torn seat is taken to claim everything: the turn, the file, and a pin that equals no version. */
function decodeSeat(words: Int32Array, at: number, index: number): Seat {
  const isWhole = words[at + SeatWord.CHECK] === check(words, at, SeatWord.CHECK);
  const flags = isWhole ? words[at + SeatWord.FLAGS] : ~0;
  return {
    index,
    id: words[at + SeatWord.ID],
    hasTurn: (flags & Flag.TURN) !== 0,
    isAttached: (flags & Flag.ATTACHED) !== 0,
    pin: (flags & Flag.PINNED) === 0 ? undefined : isWhole ? words[at + SeatWord.PIN] : NaN,
    ticket: isWhole ? words[at + SeatWord.TICKET] : 0,
    waitedMs: isWhole ? words[at + SeatWord.WAITED_MS] : 0,
  };
}

/**
 * A seat that is vacated keeps its other words, so even a member that came and went leaves a trace. The words may be
 * of different moments, in any order. So the flags must show by themselves that the flag is down and has stayed so.
 */
function stampOf(words: Int32Array, at: number): number {
  const flags = words[at + SeatWord.FLAGS];
  const sum = words[at + SeatWord.ID] + flags + words[at + SeatWord.CHECK];
  const isCountedAndDown = flags >>> COUNT_SHIFT !== 0 && (flags & Flag.TURN) === 0;
  return sum === 0 || isCountedAndDown ? sum : NaN;
}

function check(words: Int32Array, start: number, count: number): number {
  let sum = 0;
  for (let i = start; i < start + count; i++) {
    sum = Math.imul(sum ^ words[i], 0x9e3779b1);
    sum ^= sum >>> 15;
  }
  return sum;
}
