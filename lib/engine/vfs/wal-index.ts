import { IndexHeader, haveSameWords, sealIndexHeader } from '../../storage/index-header';
import { NULL, type Pointer } from '../c-api';
import type { Heap } from '../heap';

/** Sets of the eight locks of https://sqlite.org/walformat.html#wal_locks, as bit masks. */
export const WalLock = {
  WRITE: 0b1,
  CHECKPOINT: 0b10,
  RECOVER: 0b100,
  READERS: 0b1111_1000,
  /** Those who need only the database, whom a checkpoint shuts out, and the rest, whom a restart of the log does. */
  DATABASE_READERS: 0b1000,
  LOG_READERS: 0b1111_0000,
} as const;

/** https://sqlite.org/walformat.html#wal_index_hash_tables: each region has page numbers, and then their hash table. */
const REGION_BYTES = 32_768;
const REGION_PAGE_WORDS = 4096;
const HASH_SLOTS = 8192;
const HASH_MULTIPLIER = 383;
/** In the first region, these come before the page numbers. */
const ALL_HEADERS_WORDS = 34;
const UNUSED_MARKS = [0, 0, -1, -1, -1];

/** The locks that one connection holds. */
export interface WalLockHolder {
  shared: number;
  exclusive: number;
  /** While it reads, how many frames the log had when it began. */
  frames: number;
}

/** The "shared memory" of a write-ahead log. Connections share one wasm heap, so it is plain memory there. */
export class WalIndex {
  readonly #heap: Heap;
  readonly #regions: Pointer[] = [];
  readonly #holders: WalLockHolder[] = [];
  #header: Int32Array = new Int32Array();
  /** While it awaits rebuilding, the change counter that it will get. */
  #nextCounter: number | undefined;

  constructor(heap: Heap) {
    this.#heap = heap;
    this.region(0, true);
  }

  /** The first copy. It is a view of the heap, so it lasts only until the next allocation. */
  get header(): Int32Array {
    if (this.#header.length === 0) this.#header = this.#words(0).subarray(0, IndexHeader.LENGTH);
    return this.#header;
  }

  get isBuilt(): boolean {
    return this.#nextCounter === undefined && this.#word(IndexHeader.VERSION) !== 0;
  }

  /** How many frames are committed. */
  get frames(): number {
    return this.#word(IndexHeader.FRAMES);
  }

  /** How many of those are in the database. */
  get backfill(): number {
    return this.#word(IndexHeader.BACKFILL);
  }

  /** Whether the checkpoint that `holder` is running will copy the whole log. */
  isCopyingAll(holder: WalLockHolder): boolean {
    const isCopying = (holder.exclusive & WalLock.DATABASE_READERS) !== 0;
    return isCopying && this.#word(IndexHeader.BACKFILL_ATTEMPTED) === this.frames;
  }

  /** Whether a connection reads from before the last commit, which keeps a checkpoint from finishing. */
  get hasOldReader(): boolean {
    return this.#holders.some(({ shared, frames }) => shared !== 0 && frames !== this.frames);
  }

  get hasLogReader(): boolean {
    return this.#holders.some(({ shared }) => (shared & WalLock.LOG_READERS) !== 0);
  }

  join(holder: WalLockHolder): void {
    this.#holders.push(holder);
  }

  /** Returns true if that was the last holder, and the index is freed. */
  leave(holder: WalLockHolder): boolean {
    holder.shared = holder.exclusive = 0;
    this.#holders.splice(this.#holders.indexOf(holder), 1);
    if (this.#holders.length > 0) return false;
    for (const region of this.#regions.splice(0)) this.#heap.free(region);
    return true;
  }

  region(index: number, extend: boolean): Pointer {
    while (extend && this.#regions.length <= index)
      this.#regions.push(this.#heap.allocateZeroed(REGION_BYTES));
    return this.#regions[index] ?? NULL;
  }

  /** The page in each frame that SQLite accepts as committed. Call it straight after a read, which builds the index. */
  committedFrames(): number[] {
    return Array.from({ length: this.frames }, (_, before) => {
      const { region, word } = placeOf(before + 1);
      return this.#words(region)[word] >>> 0;
    });
  }

  hasWriter(except?: WalLockHolder): boolean {
    return this.#holders.some((holder) => holder !== except && (holder.exclusive & WalLock.WRITE) !== 0);
  }

  acquire(holder: WalLockHolder, locks: number, exclusive: boolean): boolean {
    for (const other of this.#holders) {
      const taken = exclusive ? other.exclusive | other.shared : other.exclusive;
      if (other !== holder && (taken & locks) !== 0) return false;
    }
    if (exclusive) {
      holder.exclusive |= locks;
    } else {
      holder.shared |= locks;
      holder.frames = this.frames;
    }
    return true;
  }

  release(holder: WalLockHolder, locks: number): void {
    if ((holder.exclusive & locks & WalLock.RECOVER) !== 0) this.#markRebuilt();
    holder.shared &= ~locks;
    holder.exclusive &= ~locks;
  }

  /**
   * Makes the next transaction rebuild the index from the log on disk. A connection keeps its page cache for as long
   * as the header looks the same, and every empty log gives the same header. So `serial` must be one never used before.
   */
  invalidate(serial: number): void {
    this.#words(0).fill(0, 0, 2 * IndexHeader.LENGTH);
    this.#nextCounter = ~serial;
  }

  /** Whether another index, with this header, is of the same commits and has had none of its own since it was built. */
  isRebuiltAs(other: Int32Array): boolean {
    const isUnused = other[IndexHeader.CHANGE_COUNTER] === 0 && other[IndexHeader.BACKFILL] === 0;
    const isSameLog = this.frames === 0 || haveSameWords(other, this.header, IndexHeader.FRAME_CHECKSUM, 2);
    return isUnused && other[IndexHeader.FRAMES] === this.frames && isSameLog;
  }

  /**
   * Takes on the header of another index. Our first `kept` frames are still right, and `pages` are those of its
   * last frames. Any in between are in the database already, where SQLite finds them without looking here.
   */
  adopt(header: Int32Array, backfill: number, kept: number, pages: readonly number[]): void {
    const frames = header[IndexHeader.FRAMES];
    const lastRegion = placeOf(frames).region;
    this.region(lastRegion, true);
    this.#forgetAfter(kept, lastRegion);
    pages.forEach((page, i) => this.#add(frames - pages.length + i + 1, page));
    const words = this.#words(0);
    words.set(header);
    words.set(header, IndexHeader.LENGTH);
    words[IndexHeader.BACKFILL] = backfill;
    if (kept === 0) words.set(UNUSED_MARKS, IndexHeader.BACKFILL + 1);
    this.#nextCounter = undefined;
  }

  /** A rollback leaves entries behind, and so does a log that has started over. SQLite drops them only as it appends. */
  #forgetAfter(kept: number, lastRegion: number): void {
    const { region, word, entry } = placeOf(kept + 1);
    for (let later = region + 1; later <= lastRegion; later++) this.#words(later).fill(0);
    if (region > lastRegion || (entry > 1 && this.#words(region)[word] === 0)) return;
    this.#words(region).fill(0, word, REGION_PAGE_WORDS);
    const hash = this.#hashTable(region);
    for (let slot = 0; slot < HASH_SLOTS; slot++) if (hash[slot] >= entry) hash[slot] = 0;
  }

  #add(frame: number, page: number): void {
    const { region, word, entry } = placeOf(frame);
    this.#heap.words[(this.#regions[region] >>> 2) + word] = page;
    const hash = this.#hashTable(region);
    let slot = Math.imul(page, HASH_MULTIPLIER) & (HASH_SLOTS - 1);
    while (hash[slot] !== 0) slot = (slot + 1) & (HASH_SLOTS - 1);
    hash[slot] = entry;
  }

  #markRebuilt(): void {
    // If recovery failed, it will be tried again.
    if (this.#nextCounter === undefined || this.#word(IndexHeader.VERSION) === 0) return;
    const words = this.#words(0);
    words[IndexHeader.CHANGE_COUNTER] = this.#nextCounter;
    sealIndexHeader(words);
    this.#nextCounter = undefined;
  }

  #word(index: number): number {
    return this.#heap.words[(this.#regions[0] >>> 2) + index];
  }

  #words(region: number): Int32Array {
    const start = this.#regions[region] >>> 2;
    return this.#heap.words.subarray(start, start + REGION_BYTES / 4);
  }

  #hashTable(region: number): Uint16Array {
    return new Uint16Array(
      this.#heap.words.buffer,
      this.#regions[region] + 4 * REGION_PAGE_WORDS,
      HASH_SLOTS,
    );
  }
}

/** Where a frame's page number is kept, and what the hash table of that region calls it. Frames count from 1. */
function placeOf(frame: number): { region: number; word: number; entry: number } {
  const position = ALL_HEADERS_WORDS + frame - 1;
  const region = Math.floor(position / REGION_PAGE_WORDS);
  const word = position % REGION_PAGE_WORDS;
  return { region, word, entry: region === 0 ? frame : word + 1 };
}
