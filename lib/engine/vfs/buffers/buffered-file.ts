import type { StorageFile } from '../../../storage/storage';
import { WriteBuffer } from './write-buffer';

const READ_AHEAD_BYTES = 128 * 1024;
/** Reads in a row before the next are taken to follow too. */
const RUN_LENGTH = 4;
/** How much of a run a jump remembers. */
const LONGEST_RUN = 32;
/** The smallest page. */
const PIECE_BYTES = 512;
/** A scan steps over the inner pages of its tree, and over the headers of a log's frames. */
const GAP_BYTES = 16 * 1024;

/**
 * Turns runs of small reads, and of writes where that is allowed, into a few large ones. Reads may run either way:
 * a scan in descending order goes down the file, and so does one of pages that were freed and used again.
 */
export class BufferedFile implements StorageFile {
  readonly #file: StorageFile;
  readonly #mayHoldWrites: () => boolean;
  readonly #writes: WriteBuffer;
  #ahead: Uint8Array | undefined;
  /** Views of that. A scan needs the same few again and again, and new ones would keep the collector busy. */
  readonly #pieces: (Uint8Array | undefined)[] = [];
  #start = 0;
  #end = 0;
  #lastStart = 0;
  #lastEnd = 0;
  #run = 0;

  /** A write may be held back only if another call is sure to follow, which can report its failure. */
  constructor(file: StorageFile, mayHoldWrites = (): boolean => false) {
    this.#file = file;
    this.#mayHoldWrites = mayHoldWrites;
    this.#writes = new WriteBuffer(file);
  }

  /** Drops what was read ahead, and the writes of work that has failed. Call whenever others may change the file. */
  forget(): void {
    this.#start = this.#end = this.#run = 0;
    this.#writes.discard();
  }

  read(target: Uint8Array, offset: number): number {
    const end = offset + target.length;
    const goesDown = offset < this.#lastStart;
    const gap = goesDown ? this.#lastStart - end : offset - this.#lastEnd;
    const follows = gap >= 0 && gap <= GAP_BYTES;
    // A jump in a scan is likely to start another run, so only several of them end it.
    this.#run = follows ? this.#run + 1 : Math.min(this.#run, LONGEST_RUN) >> 1;
    this.#lastStart = offset;
    this.#lastEnd = end;
    this.#writes.flush();
    if (follows && this.#run >= RUN_LENGTH && !this.#has(offset, end)) {
      // It reads as far ahead as the run has come, so a short one wastes little.
      const length = Math.min(this.#run * target.length, READ_AHEAD_BYTES);
      this.#readAhead(goesDown ? Math.max(0, end - length) : offset, length);
    }
    if (!this.#ahead || !this.#has(offset, end)) return this.#file.read(target, offset);
    target.set(this.#piece(this.#ahead, offset - this.#start, target.length));
    return target.length;
  }

  write(source: Uint8Array, offset: number): void {
    const end = offset + source.length;
    const [keptEnd, isInside] = [this.#end, this.#has(offset, end)];
    if (offset < this.#end && end > this.#start) this.#end = this.#start;
    if (this.#mayHoldWrites()) this.#writes.write(source, offset);
    else this.#flushed().write(source, offset);
    if (!isInside) return;
    // A large commit goes through its frames once more, reading each and correcting its checksum.
    this.#ahead?.set(source, offset - this.#start);
    this.#end = keptEnd;
  }

  truncate(size: number): void {
    this.#start = this.#end = 0;
    this.#flushed().truncate(size);
  }

  sync(): void {
    this.#flushed().sync();
  }

  size(): number {
    return this.#flushed().size();
  }

  close(): void {
    this.#file.close();
  }

  #flushed(): StorageFile {
    this.#writes.flush();
    return this.#file;
  }

  #has(start: number, end: number): boolean {
    return start >= this.#start && end <= this.#end;
  }

  #piece(ahead: Uint8Array, start: number, length: number): Uint8Array {
    const slot = Math.floor(start / PIECE_BYTES);
    const piece = this.#pieces[slot];
    if (piece?.byteOffset === start && piece.length === length) return piece;
    return (this.#pieces[slot] = ahead.subarray(start, start + length));
  }

  #readAhead(offset: number, length: number): void {
    this.#start = this.#end = offset;
    this.#ahead ??= new Uint8Array(READ_AHEAD_BYTES);
    try {
      this.#end += this.#file.read(this.#ahead.subarray(0, length), offset);
    } catch {
      // The trouble may lie in bytes that nobody asked for. If not, the plain read meets it too.
    }
  }
}
