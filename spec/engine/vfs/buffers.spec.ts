import fs from 'node:fs';
import fc from 'fast-check';
import { SQLiteFullException } from '../../../lib';
import { Limits } from '../../../lib/common/limits';
import { BufferedFile } from '../../../lib/engine/vfs/buffers/buffered-file';
import { TemporaryFile } from '../../../lib/engine/vfs/buffers/temporary-file';
import { MemoryFile } from '../../../lib/storage/memory-file';
import { NodeStorage } from '../../../lib/storage/node/node-storage';
import type { StorageFile } from '../../../lib/storage/storage';
import { runs } from '../../model/runs';
import { spyOnDisk } from '../../reliability/support/disk-spy.cjs';
import { column, useDatabases } from '../../support/databases';

const { pathOf, openWithTable } = useDatabases();
const storage = new NodeStorage();

/** Reads and writes come in runs, as SQLite's do, up or down the file. */
const steps = fc.array(
  fc.record({
    kind: fc.constantFrom('read', 'read', 'write', 'write', 'truncate'),
    offset: fc.nat(200_000),
    length: fc.integer({ min: 1, max: 5000 }),
    times: fc.integer({ min: 1, max: 30 }),
    goesDown: fc.boolean(),
  }),
  { maxLength: 20, size: 'max' },
);

function expectToActAsPlainFile(make: () => StorageFile) {
  const property = fc.property(steps, (all) => {
    const [file, plain] = [make(), new MemoryFile()];
    let serial = 0;
    try {
      for (const { kind, offset, length, times, goesDown } of all) {
        for (let step = 0; step < times; step++) {
          const at = offset + length * (goesDown ? times - 1 - step : step);
          const [actual, expected] = [file, plain].map((target) => {
            const bytes = Buffer.alloc(length, String(serial));
            if (kind === 'read') return bytes.subarray(0, target.read(bytes, at));
            if (kind === 'write') target.write(bytes, at);
            else target.truncate(offset);
            return bytes;
          });
          if (!actual.equals(expected)) return false;
          serial++;
        }
      }
      return file.size() === plain.size();
    } finally {
      file.close();
    }
  });
  expect(() => fc.assert(property, runs(60))).not.toThrow();
}

it.each([false, true])('a buffered file reads as a plain one, holding writes back: %s', (holds) => {
  expectToActAsPlainFile(() => new BufferedFile(storage.openTemporary(), () => holds));
});

it.each([0, 65_536, 2 ** 20])('so does a temporary file with %i bytes of memory to spare', (spare) => {
  const hog = new TemporaryFile(storage);
  hog.truncate(Limits.TEMPORARY_MEMORY_BYTES - spare);
  try {
    expectToActAsPlainFile(() => new TemporaryFile(storage));
  } finally {
    hog.close();
  }
});

it('temporary files share one allowance of memory, and give it back', () => {
  const openTemporary = jest.spyOn(storage, 'openTemporary');
  const [first, second, third] = [1, 2, 3].map(() => new TemporaryFile(storage));
  first.truncate(Limits.TEMPORARY_MEMORY_BYTES);
  expect(openTemporary).toHaveBeenCalledTimes(0);
  second.write(new Uint8Array(1), 0);
  expect(openTemporary).toHaveBeenCalledTimes(1);
  first.close();
  third.truncate(Limits.TEMPORARY_MEMORY_BYTES);
  expect(openTemporary).toHaveBeenCalledTimes(1);
  second.close();
  third.close();
});

describe('a table of 500 pages', () => {
  const FILL = `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1000)
    INSERT INTO t SELECT printf('%02000d', i) FROM n`;
  const SUM = 'SELECT sum(a) FROM t';

  /** Opens it with all of those in the log. `onCall` gets the calls on the database itself. */
  async function withTable(onCall, work) {
    const folder = fs.realpathSync(pathOf(''));
    const spy = spyOnDisk(folder, (call) => (call.path.endsWith('.db') ? onCall(call) : call.proceed()));
    try {
      using db = await openWithTable({ synchronous: 'OFF' });
      db.execSQL(FILL);
      await work(db);
    } finally {
      spy.stop();
    }
  }

  it.each(['ASC', 'DESC'])('is checkpointed and scanned in a few calls: %s', async (order) => {
    const calls = { read: 0, write: 0 };
    await withTable(
      ({ kind, proceed }) => (calls[kind]++, proceed()),
      (db) => {
        db.run('PRAGMA wal_checkpoint(TRUNCATE)');
        const scan = `SELECT sum(a) FROM (SELECT a FROM t ORDER BY rowid ${order} LIMIT -1)`;
        expect(column(db, scan)).toEqual([500_500]);
      },
    );
    expect(Math.max(calls.read, calls.write)).toBeLessThan(40);
  });

  it('is read afresh after a change to pages that were read ahead', async () => {
    await withTable(
      ({ proceed }) => proceed(),
      (db) => {
        db.run('PRAGMA wal_checkpoint(TRUNCATE)');
        expect(column(db, 'SELECT sum(a) FROM t WHERE rowid <= 100')).toEqual([5050]);
        db.execScript(
          "UPDATE t SET a = printf('%02000d', 0) WHERE rowid = 110; PRAGMA wal_checkpoint(TRUNCATE)",
        );
        expect(column(db, 'SELECT a + 0 FROM t WHERE rowid = 110')).toEqual([0]);
      },
    );
  });

  it.each([false, true])(
    'stays in the log if the disk has no room for its last page, beside a reader: %s',
    async (reads) => {
      let room = Infinity;
      await withTable(
        ({ kind, args: [, , , length, position], proceed }) => {
          if (kind !== 'write' || position + length <= room) return proceed();
          throw Object.assign(new Error('no space'), { code: 'ENOSPC' });
        },
        async (db) => {
          room = 4096 * (Number(column(db, 'PRAGMA page_count')[0]) - 1);
          await db.read(() => {
            // A later commit makes the checkpoint stop short of the end of the log.
            if (reads) db.outside(() => db.run('UPDATE t SET a = 1.0 WHERE rowid = 1'));
            expect(() => db.outside(() => db.run('PRAGMA wal_checkpoint'))).toThrow(SQLiteFullException);
          });
          room = Infinity;
          db.run('PRAGMA wal_checkpoint(TRUNCATE)');
          expect([column(db, SUM), column(db, 'PRAGMA integrity_check')]).toEqual([[500_500], ['ok']]);
        },
      );
    },
  );
});
