// What each script, test file and cold start pays: a whole process that opens a file, runs SELECT 1 and ends.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { figure, printTable, raceWithRatios, temporaryPath, timed, verdict } from './measure.mjs';
import { openOurs } from './peers.mjs';

const PROGRAMS = {
  'sqlite-droid': `require('../../dist/index.js').open(process.argv[1]).then((db) => {
    console.log(db.get('SELECT 1 AS one').one);
    db.close();
  })`,
  'sql.js': `require('sql.js')().then(({ Database }) => {
    const db = new Database(require('node:fs').readFileSync(process.argv[1]));
    console.log(db.exec('SELECT 1')[0].values[0][0]);
    db.close();
  })`,
  'Node alone': 'console.log(1)',
};

export async function measureShortProcess(rounds) {
  const path = temporaryPath();
  const db = await openOurs(path);
  db.execSQL('CREATE TABLE item (id INTEGER PRIMARY KEY, name TEXT)');
  db.close();
  const options = { cwd: fileURLToPath(new URL('.', import.meta.url)), encoding: 'utf8' };
  const timeOf = (program) => async () => {
    const { ms, result } = await timed(() => execFileSync(process.execPath, ['-e', program, path], options));
    assert.equal(result.trim(), '1');
    return ms;
  };
  const contenders = Object.entries(PROGRAMS).map(([name, program]) => [name, timeOf(program)]);
  const { ms, ratio } = await raceWithRatios(Object.fromEntries(contenders), 3 * rounds);
  printTable(
    'A short process, in median milliseconds (target)',
    [...Object.keys(ms), 'ours over sql.js'],
    [[...Object.values(ms).map(figure), verdict(ratio('sqlite-droid', 'sql.js'), { atMost: 1.2 })]],
  );
}
