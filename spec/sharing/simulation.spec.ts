import { realpathSync } from 'node:fs';
import { useDatabases } from '../support/databases';
import { batterCrowd } from './support/crowd';
import { type Rule, Simulation } from './support/simulation';

const { pathOf } = useDatabases();
const folder = () => realpathSync(pathOf('.'));

describe('members that are interleaved at every file call, and die at any', () => {
  let simulation: Simulation;
  beforeAll(() => (simulation = new Simulation()));
  afterAll(() => simulation.stop());

  it('write one at a time, read whole snapshots, and lose no commit', async () => {
    const { commits, tears, deaths } = await simulation.runSeeds(folder(), 1, 9);
    expect(commits).toBeGreaterThan(200);
    expect(tears).toBeGreaterThan(5000);
    expect(deaths).toBeGreaterThan(20);
  });

  it.each<Rule>(['turn', 'state', 'pins'])('do not, without the rule of the %s', async (rule) => {
    // 522 is a read past the end of a log that was emptied.
    await expect(simulation.runSeeds(folder(), 1, 20, rule)).rejects.toThrow(
      /Two writers|A lost commit|A torn snapshot|malformed|not a database|emptied|code 522/,
    );
  });
});

it('processes and threads that are paused, killed and terminated lose no commit', async () => {
  const { kills, terminations, commits } = await batterCrowd(folder(), {
    members: 4,
    blows: 8,
    longestPauseMs: 500,
    seed: 1,
  });
  expect([kills > 0, terminations > 0, commits > 0]).toEqual([true, true, true]);
});
