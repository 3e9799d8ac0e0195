// Twenty kinds of work on a file of 40 MB. Each prepares a round, times it, checks its result, and returns the time.
import assert from 'node:assert/strict';
import { series, temporaryPath, timed } from './measure.mjs';

const ITEMS = 400_000;
const SALES = 100_000;
/** A prime, whose multiples visit every row in scattered order. */
const STRIDE = 7919;

const FILL = `
  CREATE TABLE item (id INTEGER PRIMARY KEY, name TEXT, stock INTEGER, note TEXT);
  CREATE TABLE sale (id INTEGER PRIMARY KEY, item INTEGER);
  ${series(ITEMS)} INSERT INTO item
    SELECT i, printf('item %07d', i * ${STRIDE} % ${ITEMS}), i % 1000, printf('a note on shelf %056d', i) FROM n;
  ${series(SALES)} INSERT INTO sale SELECT i, i * ${STRIDE} % ${ITEMS} + 1 FROM n`;
const TOTAL_STOCK = (ITEMS / 1000) * 499_500;

const range = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const sum = (values) => values.reduce((total, value) => total + value, 0);
const scattered = (count) => range(count, (i) => (((i + 1) * STRIDE) % ITEMS) + 1);
/** Going through JSON makes each string one flat piece, as text from a file or a socket is. */
const flat = (texts) => JSON.parse(JSON.stringify(texts));

const VALUES = {
  foreign: () => flat(range(50_000, (i) => `Größe ${i}: 東京の商品、цена по запросу, café à emporter`)),
  long: () => flat(range(10_000, (i) => `${i} `.padEnd(1500, 'lorem ipsum dolor '))),
  blobs: () => range(200, (i) => Buffer.alloc(100_000, i)),
};

const one = (db, sql) => Object.values(db.prepare(sql).get([]))[0];

/** Times `work` on a table `t` that is new for the round, and then checks the rows and the length of its values. */
async function onNewTable(db, work, rows, length) {
  db.exec('CREATE TABLE t (id INTEGER PRIMARY KEY, value)');
  const { ms } = await timed(work);
  assert.deepEqual(
    [one(db, 'SELECT count(*) FROM t'), one(db, 'SELECT sum(length(value)) FROM t')],
    [rows, length],
  );
  db.exec('DROP TABLE t');
  return ms;
}

function insertAll(db, values) {
  const insert = db.prepare('INSERT INTO t (value) VALUES (?)');
  db.exec('BEGIN');
  for (const value of values) insert.run([value]);
  db.exec('COMMIT');
}

function writing(makeValues) {
  let values;
  return (db) => {
    values ??= makeValues();
    const length = sum(values.map((value) => value.length));
    return onNewTable(db, () => insertAll(db, values), values.length, length);
  };
}

/** One reading is so short that its time would depend on whether a collection falls in it. */
const READINGS = 5;

function reading(makeValues) {
  let values;
  return async (db) => {
    values ??= makeValues();
    db.exec('CREATE TABLE t (id INTEGER PRIMARY KEY, value)');
    insertAll(db, values);
    db.exec('PRAGMA wal_checkpoint');
    const select = db.prepare('SELECT value FROM t');
    const { ms, result } = await timed(() => {
      for (let i = 1; i < READINGS; i++) select.all([]);
      return select.all([]);
    });
    assert.equal(result.length, values.length);
    const isSame = (a, b) => (typeof b === 'string' ? a === b : b.equals(a));
    assert.ok(result.every(({ value }, i) => isSame(value, values[i])));
    db.exec('DROP TABLE t');
    return ms / READINGS;
  };
}

function querying(sql, expected) {
  return async (db) => {
    const { ms, result } = await timed(() => one(db, sql));
    assert.equal(result, expected);
    return ms;
  };
}

function scripting(rows) {
  const insert = (i) => `INSERT INTO t VALUES (${i}, 'row ${String(i).padStart(16, '0')}');`;
  let script;
  return (db) => {
    script ??= flat(['BEGIN;', ...range(rows, insert), 'COMMIT;'].join('\n'));
    return onNewTable(db, () => db.exec(script), rows, 20 * rows);
  };
}

function committing(commit) {
  const COMMITS = 5000;
  return (db) => {
    const work = () => {
      const insert = db.prepare('INSERT INTO t (value) VALUES (?)');
      for (let i = 0; i < COMMITS; i++) commit(db, () => insert.run(['ten letter']));
    };
    return onNewTable(db, work, COMMITS, 10 * COMMITS);
  };
}

export const ORDINARY_WORK = {
  script: {
    title: 'a script of 20,000 inserts',
    run: scripting(20_000),
  },
  sort: {
    title: 'a sort of 400,000 rows that spills',
    run: querying('SELECT sum(length(note)) FROM (SELECT note FROM item ORDER BY name LIMIT -1)', ITEMS * 72),
  },
  like: {
    title: 'a full scan with LIKE',
    run: querying("SELECT count(*) FROM item WHERE name LIKE '%0012%'", likeCount()),
  },
  function: {
    title: 'a custom function over 400,000 rows',
    run: querying('SELECT sum(twice(stock)) FROM item', 2 * TOTAL_STOCK),
  },
  index: {
    title: 'creating an index',
    async run(db) {
      const { ms } = await timed(() => db.exec('CREATE INDEX by_name ON item (name)'));
      assert.equal(one(db, "SELECT id FROM item INDEXED BY by_name WHERE name = 'item 0007919'"), 1);
      db.exec('DROP INDEX by_name');
      return ms;
    },
  },
  join: {
    title: 'a join larger than the cache',
    run: querying(
      'SELECT sum(stock) FROM sale JOIN item ON item.id = sale.item',
      sum(scattered(SALES).map((id) => id % 1000)),
    ),
  },
  transactions: {
    title: '5,000 one-row transactions',
    run: committing((db, insert) => db.transaction(insert)),
  },
  autocommit: { title: '5,000 inserts that commit one by one', run: committing((_, insert) => insert()) },
  writeForeign: { title: 'writing 50,000 non-ASCII texts', run: writing(VALUES.foreign) },
  updates: {
    title: '20,000 scattered updates',
    async run(db) {
      const update = db.prepare('UPDATE item SET stock = stock + ? WHERE id = ?');
      const addToStock = (amount) => {
        db.exec('BEGIN');
        for (const id of ids) update.run([amount, id]);
        db.exec('COMMIT');
      };
      const ids = scattered(20_000);
      const { ms } = await timed(() => addToStock(1));
      assert.equal(one(db, 'SELECT sum(stock) FROM item'), TOTAL_STOCK + ids.length);
      addToStock(-1);
      return ms;
    },
  },
  fill: {
    title: 'filling a table in SQL',
    run(db) {
      const fill = () => db.exec(`${series(200_000)} INSERT INTO t SELECT i, printf('%050d', i) FROM n`);
      return onNewTable(db, fill, 200_000, 10_000_000);
    },
  },
  vacuum: {
    title: 'VACUUM',
    async run(db) {
      const { ms } = await timed(() => db.exec('VACUUM'));
      assert.deepEqual(
        [one(db, 'PRAGMA freelist_count'), one(db, 'SELECT sum(stock) FROM item')],
        [0, TOTAL_STOCK],
      );
      return ms;
    },
  },
  byKey: {
    title: '20,000 reads by key, past the cache',
    async run(db) {
      const [select, ids] = [db.prepare('SELECT * FROM item WHERE id = ?'), scattered(20_000)];
      const { ms, result } = await timed(() => ids.map((id) => select.get([id])));
      assert.ok(result.every(({ id, stock }, i) => id === ids[i] && stock === id % 1000));
      return ms;
    },
  },
  pages: {
    title: '5,000 pages of 20 rows',
    async run(db) {
      const select = db.prepare('SELECT * FROM item WHERE id > ? ORDER BY id LIMIT 20');
      const isRight = (rows, page) => rows.length === 20 && rows[19].id === 20 * page + 20;
      const { ms, result } = await timed(() => range(5000, (page) => isRight(select.all([20 * page]), page)));
      assert.ok(result.every(Boolean));
      return ms;
    },
  },
  readForeign: { title: 'reading 50,000 non-ASCII texts', run: reading(VALUES.foreign) },
  writeLong: { title: 'writing 10,000 texts of 1.5 kB', run: writing(VALUES.long) },
  readLong: { title: 'reading 10,000 texts of 1.5 kB', run: reading(VALUES.long) },
  writeBlobs: { title: 'writing 200 blobs of 100 kB', run: writing(VALUES.blobs) },
  readBlobs: { title: 'reading 200 blobs of 100 kB', run: reading(VALUES.blobs) },
  iterate: {
    title: 'iterating over 400,000 rows',
    async run(db) {
      const { ms, result } = await timed(() => {
        let total = 0;
        db.prepare('SELECT * FROM item').iterate(({ stock, note }) => (total += stock + note.length));
        return total;
      });
      assert.equal(result, TOTAL_STOCK + 72 * ITEMS);
      return ms;
    },
  },
};

function likeCount() {
  return range(ITEMS, (i) => String(i).padStart(7, '0')).filter((digits) => digits.includes('0012')).length;
}

/** The rounds of one library, by name. They share a file, whose log is empty at the start of each. */
export function ordinaryWorkFor(open) {
  let db;
  const round = (run) => async () => {
    if (!db) {
      db = await open(temporaryPath(), 'NORMAL');
      db.exec(FILL);
      db.function('twice', (value) => 2 * value);
    }
    db.exec('PRAGMA wal_checkpoint(RESTART)');
    return run(db);
  };
  return Object.fromEntries(Object.entries(ORDINARY_WORK).map(([name, { run }]) => [name, round(run)]));
}
