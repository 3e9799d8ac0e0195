import { isBuiltin } from 'node:module';
import { figure, printTable, verdict } from './measure.mjs';
import { ORDINARY_WORK } from './ordinary-work.mjs';
import { startPeers } from './peer-processes.mjs';

const OURS = 'sqlite-droid';
const NATIVE = ['better-sqlite3', ...(isBuiltin('node:sqlite') ? ['node:sqlite'] : [])];

const geometricMean = (values) =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

export async function againstNative(rounds, wanted) {
  const work = Object.entries(ORDINARY_WORK).filter(([key]) => wanted('ordinary') || wanted(key));
  if (work.length === 0) return;
  const peers = startPeers([OURS, ...NATIVE]);
  const results = [];
  for (const [key, { title }] of work) results.push({ title, ...(await peers.race(key, rounds)) });
  peers.stop();

  const over = (name) => results.map(({ ratio }) => ratio(OURS, name));
  // The targets are against better-sqlite3.
  const judged = (summarize, atMost) =>
    NATIVE.map((name, i) => verdict(summarize(over(name)), i ? {} : { atMost }));
  const blanks = [OURS, ...NATIVE].map(() => '');
  printTable(
    'Ordinary work: median milliseconds, and our time over theirs (target)',
    ['work', OURS, ...NATIVE, ...NATIVE.map((name) => `over ${name}`)],
    [
      ...results.map(({ title, ms, ratio }) => [
        title,
        ...[OURS, ...NATIVE].map((name) => figure(ms[name])),
        ...NATIVE.map((name) => figure(ratio(OURS, name))),
      ]),
      ['geometric mean', ...blanks, ...judged(geometricMean, 1)],
      ['worst', ...blanks, ...judged((ratios) => Math.max(...ratios), 2)],
    ],
  );
}
