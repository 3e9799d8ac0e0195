import { ResultCode } from '../errors/result-codes';
import { sqliteError } from '../errors/sqlite-error';
import { platform } from '../platform/platform';
import { NULL, type Pointer } from './c-api';
import type { SqlJs } from './sql-js';

export function outOfMemory(): Error {
  return sqliteError(
    ResultCode.NOMEM,
    'The engine is out of memory. Use smaller values, or close databases.',
  );
}

/** The wasm heap. Growth replaces its views, so fetch them again after any call into SQLite. */
export class Heap {
  bytes!: Uint8Array;
  words!: Int32Array;
  #doubles!: Float64Array;
  readonly #sqlJs: SqlJs;

  constructor(sqlJs: SqlJs) {
    this.#sqlJs = sqlJs;
    this.#makeViews();
    // The wasm grows only through sql.js's glue, which calls this. Hearing of it spares every access a check.
    const { memory } = sqlJs;
    const grow = memory.grow.bind(memory);
    Object.defineProperty(memory, 'grow', {
      value: (pages: number): number => {
        const before = grow(pages);
        this.#makeViews();
        return before;
      },
    });
  }

  allocate(length: number): Pointer {
    const block = this.#sqlJs.module._malloc(length);
    if (block === NULL) throw outOfMemory();
    return block;
  }

  allocateZeroed(length: number): Pointer {
    const block = this.allocate(length);
    this.view(block, length).fill(0);
    return block;
  }

  free(block: Pointer): void {
    this.#sqlJs.module._free(block);
  }

  view(at: Pointer, length: number): Uint8Array {
    return this.bytes.subarray(at, at + length);
  }

  /** `slice` would fill the copy with zeros first. */
  copy(at: Pointer, length: number): Uint8Array {
    return new Uint8Array(this.view(at, length));
  }

  readInt32(at: Pointer): number {
    return this.words[at >> 2];
  }

  writeInt32(at: Pointer, value: number): void {
    this.words[at >> 2] = value;
  }

  readInt64(at: Pointer): number | bigint {
    const { words } = this;
    const low = words[at >> 2];
    const high = words[(at >> 2) + 1];
    if (high === low >> 31) return low;
    const value = high * 2 ** 32 + (low >>> 0);
    return Number.isSafeInteger(value) ? value : (BigInt(high) << 32n) + BigInt(low >>> 0);
  }

  readDouble(at: Pointer): number {
    return this.#doubles[at >> 3];
  }

  writeInt64(at: Pointer, value: number): void {
    this.writeInt32(at, value);
    this.writeInt32(at + 4, Math.floor(value / 2 ** 32));
  }

  readText(at: Pointer, length: number): string {
    return platform.decodeText(this.bytes, at, at + length);
  }

  readCString(at: Pointer): string {
    return this.readText(at, this.bytes.indexOf(0, at) - at);
  }

  #makeViews(): void {
    const { buffer } = this.#sqlJs.memory;
    this.bytes = new Uint8Array(buffer);
    this.words = new Int32Array(buffer);
    this.#doubles = new Float64Array(buffer);
  }
}
