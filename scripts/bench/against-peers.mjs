import { figure, printTable, verdict } from './measure.mjs';
import { startPeers } from './peer-processes.mjs';

const [OURS, ANDROID] = ['sqlite-droid', "sqlite-droid, Android's calls"];
const OTHERS = ['better-sqlite3', 'node-sqlite3-wasm', 'sql.js', '@sqlite.org/sqlite-wasm'];

/** A target is the most that our time may be, as a multiple of the peer's. */
const WORK = {
  insert: { title: 'insert 100,000 rows in a transaction', targets: [1.3, 1, 1] },
  read: { title: '50,000 reads by primary key', targets: [0.6, 0.8] },
  all: { title: '100,000 rows as objects', targets: [0.6, 0.5, 0.33] },
  commit: {
    title: 'one durable commit in a 50 MB file',
    targets: [2, undefined, 0.005],
    without: [ANDROID, '@sqlite.org/sqlite-wasm'],
  },
  groupBy: { title: 'GROUP BY over 100,000 rows', targets: [], without: [ANDROID] },
};

export async function againstPeers(rounds, wanted) {
  const work = Object.entries(WORK).filter(([key]) => wanted(key));
  if (work.length === 0) return;
  const names = [OURS, ANDROID, ...OTHERS];
  const peers = startPeers(names);
  const results = [];
  for (const [key, { title, targets, without }] of work)
    results.push({ title, targets, ...(await peers.race(key, rounds, without)) });
  peers.stop();

  const times = results.map(({ title, ms }) => [
    title,
    ...names.map((name) => (name in ms ? figure(ms[name]) : '')),
  ]);
  printTable('Median milliseconds', ['work', ...names], times);
  const ratios = results.map(({ title, targets, ms, ratio }) => [
    title,
    ...OTHERS.map((name, i) => (name in ms ? verdict(ratio(OURS, name), { atMost: targets[i] }) : '')),
    ANDROID in ms ? verdict(ratio(ANDROID, OURS), { atMost: 1.5 }) : '',
  ]);
  printTable("Our time over the peer's (target)", ['work', ...OTHERS, "Android's calls over ours"], ratios);
}
