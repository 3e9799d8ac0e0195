import { execFile, execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import {
  ConnectionTimeoutException,
  SQLiteDatabase,
  SQLiteDatabaseLockedException,
  SQLiteDebug,
} from '../../lib';
import { FileRegistry } from '../../lib/engine/vfs/file-registry';
import { TABLE_BYTES } from '../../lib/storage/member-table';
import { NodeStorage } from '../../lib/storage/node/node-storage';
import { useHurriedClock } from '../reliability/support/hurried-clock';
import { commit, verify } from '../reliability/support/ledger.cjs';
import {
  type Remote,
  openAndCommit,
  startProcess,
  startWorker,
  useRemotes,
} from '../reliability/support/remotes';
import { column, gate, thrownBy, useDatabases } from '../support/databases';

const start = useRemotes();
const hurry = useHurriedClock();
const { pathOf, openFile, openWithTable } = useDatabases();
const SHARED = { shared: true };
const names = () => fs.readdirSync(pathOf('.')).sort();
const members = () => SQLiteDebug.getDatabaseInfo()[0].members!;

/** Another copy of the library in this thread, as far as files go. */
const anotherCopy = () => ({ shared: true, storage: new NodeStorage() });

const child = (code: string) => [
  '-e',
  `require(process.argv[1]).open(process.argv[2], { shared: true, synchronous: 'OFF' }).then(async (db) => { ${code}; db.close(); })`,
  join(__dirname, '../../dist'),
  pathOf(),
];

async function holdTurn(remote: Remote) {
  await openAndCommit(remote, pathOf(), SHARED);
  await remote.run(
    ({ db, ledger }) => (db.execSQL('PRAGMA cache_size = 8'), db.beginTransaction(), ledger.spoil(db)),
  );
}

it('sixteen processes create and fill one file at once, and the last one out leaves only that', async () => {
  const fill = `await db.transaction((tx) => tx.execSQL('CREATE TABLE IF NOT EXISTS t (a)'));
    for (let i = 0; i < 20; i++) await db.transaction((tx) => tx.run('INSERT INTO t SELECT count(*) FROM t'))`;
  await Promise.all(Array.from({ length: 16 }, () => promisify(execFile)(process.execPath, child(fill))));
  expect(names()).toEqual(['test.db']);
  expect(column(await openFile())).toEqual([...Array(320).keys()]);
});

it('a parent that is blocked holds up neither the writes of its child nor its checkpoints', async () => {
  const db = await openWithTable(SHARED);
  const other = await openFile(anotherCopy());
  for (let i = 0; i < 100; i++) db.run('INSERT INTO t SELECT count(*) FROM t');
  for (let i = 0; i < 100; i++) column(db);
  await db.read(column);
  // It even leaves a transaction in the queue for the turn.
  other.beginTransaction();
  const queued = db.transaction((tx) => tx.run("INSERT INTO t VALUES ('parent')"));
  other.endTransaction();
  const code = `db.run("INSERT INTO t VALUES ('child')"); console.log(db.values('PRAGMA wal_checkpoint(TRUNCATE)').join())`;
  expect(execFileSync(process.execPath, child(code), { encoding: 'utf8' })).toBe('0,0,0\n');
  await queued;
  expect(column(db).slice(-2)).toEqual(['child', 'parent']);
});

describe.each([
  ['process', startProcess],
  ['worker', startWorker],
])('while another %s has the turn', (_kind, kind) => {
  it('reads go on, writes wait or name it, and its death frees the turn', async () => {
    const holder = start(kind);
    await holdTurn(holder);
    const db = await openFile({ ...SHARED, busyTimeoutMs: 30 });
    verify(db, 1);
    db.execSQL('PRAGMA cache_size = 100');

    const error = thrownBy(() => commit(db, 2));
    expect(error).toBeInstanceOf(SQLiteDatabaseLockedException);
    expect(error.message).toContain(holder.description);
    expect(error.message).toContain('busyTimeoutMs');
    const timedOut = db.transaction(() => {}, { timeoutMs: 30 });
    await expect(timedOut).rejects.toThrow(ConnectionTimeoutException);
    await expect(timedOut).rejects.toThrow(holder.description);

    const waiting = db.transaction((tx) => commit(tx, 2));
    await sleep(20);
    expect(members().map(({ self, turn }) => [self, turn])).toEqual([
      [false, 'held'],
      [true, 'awaited'],
    ]);
    expect(SQLiteDebug.dump()).toMatch(
      /member: process \d+, thread \d+ on .*: has the turn.*\n.*\(this one\): waits for the turn/,
    );
    await holder.kill();
    await waiting;
    verify(db, 2);
    expect(members()).toHaveLength(1);
    db.close();
    expect(names()).toEqual(['test.db']);
  });
});

it('a transaction that stops waiting leaves the queue, where it would hold up the others', async () => {
  const db = await openWithTable(SHARED);
  const other = await openFile(anotherCopy());
  other.beginTransaction();
  await expect(db.transaction(() => {}, { timeoutMs: 10 })).rejects.toThrow(ConnectionTimeoutException);
  while (members().some(({ turn }) => turn === 'awaited')) await sleep(5);
  expect(await other.yieldIfContendedSafely()).toBe(false);
  other.endTransaction();
});

it('a synchronous write sleeps until the holder is done', async () => {
  const holder = start();
  await holdTurn(holder);
  const db = await openFile(SHARED);
  await holder.run(({ db }) => void setTimeout(() => db.endTransaction(), 100));
  commit(db, 2);
  verify(db, 2);
});

it('a synchronous write gives up at once if the holder is on its own thread', async () => {
  const db = await openWithTable({ ...SHARED, busyTimeoutMs: Infinity });
  const other = await openFile(anotherCopy());
  const end = gate();
  const held = other.transaction(() => end.opened);
  expect(() => db.run('INSERT INTO t VALUES (1)')).toThrow('both are on this thread');
  const waiting = db.transaction((tx) => tx.run('INSERT INTO t VALUES (2)'));
  end.open();
  await Promise.all([held, waiting]);
  expect(column(other)).toEqual([2]);
});

it('but one there that is only ahead in the queue is no reason to give up', async () => {
  const [holder, waiter] = [await openWithTable(anotherCopy()), await openFile(anotherCopy())];
  const file = await FileRegistry.of(new NodeStorage()).mount(pathOf(), 'write', SHARED);
  holder.beginTransaction();
  const waiting = waiter.transaction(() => {});
  holder.endTransaction();
  try {
    expect(file.turn?.tryTake(file)).toBe(false);
    expect(file.member?.rival.isOnThisThread).toBe(false);
  } finally {
    file.release();
  }
  await waiting;
});

describe('a commit is kept that lands between the state and the seats of one reading of the table', () => {
  function inNextReading(work: () => void) {
    const { readSync } = fs;
    const spy = jest.spyOn(fs, 'readSync').mockImplementation(((
      descriptor,
      bytes,
      start,
      length,
      position,
    ) => {
      if (position + length !== TABLE_BYTES) return readSync(descriptor, bytes, start, length, position);
      spy.mockRestore();
      const count = readSync(descriptor, bytes, start, 128, position);
      work();
      return count + readSync(descriptor, bytes, start + count, length - count, position + count);
    }) as never);
  }

  /** The first members that were released left the count out of their seats. */
  function stopCounting() {
    const { writeSync } = fs;
    jest.spyOn(fs, 'writeSync').mockImplementation(((descriptor, bytes, start, length, position) => {
      if (length !== 24 || position >= TABLE_BYTES)
        return writeSync(descriptor, bytes, start, length, position);
      const words = new Int32Array(bytes.slice(start, start + length).buffer);
      words[1] &= 0xff;
      words[5] = words.subarray(0, 5).reduce((sum, word) => {
        const mixed = Math.imul(sum ^ word, 0x9e3779b1);
        return mixed ^ (mixed >>> 15);
      }, 0);
      return writeSync(descriptor, words, 0, length, position);
    }) as never);
  }

  afterEach(() => jest.restoreAllMocks());

  it.each([
    ['counts its flags', () => {}],
    ['keeps no count', stopCounting],
  ])('if its maker %s, and was idle at the reading before', async (_, prepare) => {
    prepare();
    const [db, holder] = [await openWithTable(SHARED), await openFile(anotherCopy())];
    db.run('INSERT INTO t VALUES (1)');
    holder.beginTransaction();
    holder.run('INSERT INTO t VALUES (2)');
    holder.setTransactionSuccessful();
    inNextReading(() => holder.endTransaction());
    await db.transaction((tx) => tx.run('INSERT INTO t VALUES (3)'));
    expect([column(db), column(holder)]).toEqual([
      [1, 2, 3],
      [1, 2, 3],
    ]);
  });

  it('if its maker came after the reading before, and leaves at once', async () => {
    const db = await openWithTable(SHARED);
    db.run('INSERT INTO t VALUES (1)');
    const holder = await openFile(anotherCopy());
    holder.beginTransaction();
    holder.run('INSERT INTO t VALUES (2)');
    holder.setTransactionSuccessful();
    inNextReading(() => (holder.endTransaction(), holder.close()));
    await db.transaction((tx) => tx.run('INSERT INTO t VALUES (3)'));
    expect(column(db)).toEqual([1, 2, 3]);
  });
});

it("a checkpoint that recovers a dead member's commit spares a reader that began meanwhile", async () => {
  const [db, reader] = [await openWithTable(SHARED), await openFile(anotherCopy())];
  db.execScript('INSERT INTO t VALUES (1); PRAGMA wal_checkpoint(TRUNCATE)');
  const doomed = `const fs = require('fs'), { writeSync } = fs;
    fs.writeSync = (...args) => {
      const count = writeSync(...args);
      if (count > 4096) process.kill(process.pid, 'SIGKILL');
      return count;
    };
    db.run('UPDATE t SET a = 2')`;
  expect(() => execFileSync(process.execPath, child(doomed))).toThrow();
  const { readSync } = fs;
  const spy = jest.spyOn(fs, 'readSync').mockImplementation(((descriptor, bytes, start, length, position) => {
    // Recovery starts with the header of the log.
    if (position === 0 && length === 32) {
      spy.mockRestore();
      reader.beginTransactionReadOnly();
      reader.values('PRAGMA schema_version');
    }
    return readSync(descriptor, bytes, start, length, position);
  }) as never);
  db.values('PRAGMA wal_checkpoint');
  expect([reader.inTransaction(), column(reader), column(db)]).toEqual([true, [1], [2]]);
  reader.endTransaction();
});

it('a member that writes without pause starves nobody, even one whose thread is slow', async () => {
  const db = await openWithTable(SHARED);
  const hog = start();
  await hog.run(async ({ open }, path) => {
    const db = await open(path, { shared: true, synchronous: 'OFF' });
    const isStopped = () => db.get("SELECT 1 FROM t WHERE a = 'stop'");
    const sleep = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    setImmediate(() => {
      while (!db.transactionSync(() => (sleep(), isStopped())));
    });
  }, pathOf());
  const stall = setInterval(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 40), 1);
  try {
    for (const value of [1, 2, 'stop'])
      await db.transaction((tx) => tx.run('INSERT INTO t VALUES (?)', [value]));
  } finally {
    clearInterval(stall);
  }
  expect(column(db)).toEqual([1, 2, 'stop']);
});

it('a commit that was in the log when its writer died is there for everyone', async () => {
  const db = await openFile(SHARED);
  const writer = start();
  await openAndCommit(writer, pathOf(), SHARED);
  void writer.run(({ db, ledger, require }) => {
    require('node:fs').fdatasyncSync = () => process.kill(process.pid, 'SIGKILL');
    ledger.commit(db, 2);
  });
  while (members().length > 1) await sleep(5);
  verify(db, 1);
  await db.transaction((tx) => verify(tx, 2));
  verify(await openFile(anotherCopy()), 2);
});

it('takes 256 members, and refuses the next', async () => {
  const mount = () => FileRegistry.of(new NodeStorage()).mount(pathOf(), 'create', SHARED);
  const files = [await mount()];
  try {
    while (files.length < 256) files.push(await mount());
    await expect(mount()).rejects.toThrow('256 members, which is the limit');
    files.pop()?.release();
    verify(await openFile(SHARED), 0);
  } finally {
    for (const file of files) file.release();
  }
});

describe('sharing and owning exclude each other', () => {
  it.each([
    ['in one thread', () => ({})],
    ['between copies of the library', () => ({ storage: new NodeStorage() })],
  ])('%s', async (_title, other) => {
    for (const shared of [true, false]) {
      const db = await openFile({ shared });
      const refused = openFile({ ...other(), shared: !shared });
      await expect(refused).rejects.toThrow(SQLiteDatabaseLockedException);
      await expect(refused).rejects.toThrow('shared: true');
      db.close();
    }
  });

  it('and the refusal says when the owner is another copy in this thread', async () => {
    await openFile();
    await expect(openFile({ storage: new NodeStorage() })).rejects.toThrow(
      /this very thread.*another copy of the library.*shared: true/,
    );
  });

  it('so a shared file cannot be deleted, replaced or attached', async () => {
    const member = await openWithTable(anotherCopy());
    const other = await openFile({}, 'other.db');
    await expect(SQLiteDatabase.deleteDatabase(pathOf())).rejects.toThrow('is shared by');
    await expect(other.backup(pathOf())).rejects.toThrow('is shared by');
    expect(() => other.execSQL('ATTACH ? AS theirs', [pathOf()])).toThrow('is shared by');
    expect(column(member)).toEqual([]);
  });
});

describe('a table from before a power cut', () => {
  it.each<[string, (now: Buffer, earlier: Buffer) => Buffer]>([
    ['that is out of date', (_now, earlier) => earlier],
    ['that is zeros', (now) => Buffer.alloc(now.length)],
    ['that is empty', () => Buffer.alloc(0)],
    ['whose records never reached the disk', (now) => now.fill(0, 6400)],
    [
      'of another machine',
      (now) =>
        Buffer.from(now.toString('latin1').replace(/(?<="(?:kernel|pidScope|hostname)":")./g, '_'), 'latin1'),
    ],
  ])('%s is not trusted', async (_title, damage) => {
    const db = await openFile(SHARED);
    commit(db, 1);
    const earlier = fs.readFileSync(pathOf('test.db-owner'));
    for (const number of [2, 3]) commit(db, number);
    const files = ['', '-wal', '-owner'].map(
      (suffix) => [pathOf(`test.db${suffix}`), fs.readFileSync(pathOf(`test.db${suffix}`))] as const,
    );
    db.close();
    for (const [path, bytes] of files)
      fs.writeFileSync(path, path.endsWith('-owner') ? damage(bytes, earlier) : bytes);
    fs.mkdirSync(pathOf('test.db-shm'));
    hurry();
    const next = await openFile(SHARED);
    verify(next, 3);
    next.close();
    expect(names()).toEqual(['test.db']);
  });
});

describe('joining is refused', () => {
  const edit = (from: RegExp, to: string) => {
    const path = pathOf('test.db-owner');
    fs.writeFileSync(path, fs.readFileSync(path, 'latin1').replace(from, to), {
      encoding: 'latin1',
      flag: 'r+',
    });
  };

  it('beside a member of which there is no telling whether it lives', async () => {
    await openFile(SHARED);
    await openFile(anotherCopy());
    edit(/(?<="(?:kernel|pidScope|hostname)":")[^"](?=[^\n]*\n$)/g, '_');
    await expect(openFile(anotherCopy())).rejects.toThrow('there is no telling');
  });

  it('by a path on which the table is another inode', async () => {
    await openFile(SHARED);
    edit(/(?<="inode":)\d(\d*\}) /, '-1$1');
    await expect(openFile(anotherCopy())).rejects.toThrow('another spelling or mount');
  });

  it.each<[string, number, () => void]>([
    ['replaced', 2, () => fs.renameSync(pathOf('other.db'), pathOf())],
    ['deleted', 0, () => fs.rmSync(pathOf())],
  ])('once the file was %s, until its members have closed it', async (_title, commits, meddle) => {
    const [db, other] = [await openFile(SHARED), await openFile({}, 'other.db')];
    commit(db, 1);
    for (const number of [1, 2]) commit(other, number);
    other.close();
    meddle();
    await expect(openFile(anotherCopy())).rejects.toThrow('Close it everywhere');
    db.close();
    verify(await openFile(anotherCopy()), commits);
  });

  it('while another is stuck in joining, who is named', async () => {
    await openFile(SHARED);
    const stuck = start();
    await openAndCommit(stuck, pathOf('other.db'));
    fs.linkSync(pathOf('other.db-owner'), pathOf('test.db-owner~'));
    hurry();
    await expect(openFile(anotherCopy())).rejects.toThrow(`changing hands, now in ${stuck.description}`);
  });

  it('at a table of another version, which is left as it is', async () => {
    await openFile(SHARED);
    edit(/"table":1/, '"table":2');
    await expect(openFile(anotherCopy())).rejects.toThrow('table of version 2, not 1');
  });
});

describe('a member stops, and keeps the commits so far,', () => {
  it.each(['-owner', '-wal'])('when test.db%s is deleted', async (suffix) => {
    const db = await openFile(SHARED);
    fs.utimesSync(pathOf(), 1, 1);
    commit(db, 1);
    fs.rmSync(pathOf(`test.db${suffix}`));
    await sleep(3);
    expect(() => commit(db, 2)).toThrow('Close it, and open it again');
    db.close();
    verify(await openFile(SHARED), 1);
  });
});
