import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

export const median = (samples) => samples.toSorted((a, b) => a - b)[samples.length >> 1];

/** The milliseconds that `work` takes, and its result. No collection is forced: that throws compiled code away. */
export async function timed(work) {
  const start = performance.now();
  const result = await work();
  return { ms: performance.now() - start, result };
}

/** Runs the contenders in interleaved rounds, after one to warm up, and returns the median of what each reports. */
export async function race(contenders, rounds) {
  return (await raceWithRatios(contenders, rounds)).ms;
}

/** The same as `ms`, and a `ratio` of two that is taken round by round, since the machine may change speed between rounds. */
export async function raceWithRatios(contenders, rounds) {
  const entries = Object.entries(contenders).map(([name, run]) => ({ name, run, samples: [] }));
  for (let round = 0; round <= rounds; round++) {
    // Each round starts with another, so that none always follows the same neighbour.
    for (let turn = 0; turn < entries.length; turn++) {
      const { run, samples } = entries[(round + turn) % entries.length];
      const sample = await run();
      if (round > 0) samples.push(sample);
    }
  }
  const times = Object.fromEntries(entries.map(({ name, samples }) => [name, samples]));
  return {
    ms: Object.fromEntries(entries.map(({ name, samples }) => [name, median(samples)])),
    ratio: (one, other) => median(times[one].map((time, round) => time / times[other][round])),
  };
}

let folder;
let files = 0;

/** A new path, in a folder that is removed at exit. */
export function temporaryPath() {
  if (!folder) {
    folder = fs.mkdtempSync(path.join(os.tmpdir(), 'sqlite-droid-bench-'));
    process.on('exit', () => fs.rmSync(folder, { recursive: true, force: true }));
  }
  return path.join(folder, `${++files}.db`);
}

export const series = (count) =>
  `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})`;

export const figure = (value) => String(Number(value.toPrecision(3)));

/** A measured figure beside its target. */
export function verdict(value, { atMost, atLeast } = {}) {
  if (atMost === undefined && atLeast === undefined) return figure(value);
  const met = atMost === undefined ? value >= atLeast : value <= atMost;
  return `${figure(value)} (${atMost === undefined ? `≥ ${atLeast}` : `≤ ${atMost}`}${met ? '' : ', MISSED'})`;
}

export function printTable(title, head, rows) {
  console.log(`\n${title}\n`);
  for (const row of [head, head.map(() => '---'), ...rows]) console.log(`| ${row.join(' | ')} |`);
}
