import { fork } from 'node:child_process';
import { once } from 'node:events';
import { raceWithRatios } from './measure.mjs';

/** A process for each of the named libraries. `race` gives their median times at one kind of work, and their ratios. */
export function startPeers(names) {
  const children = names.map((name) => {
    const child = fork(new URL('./peer-process.mjs', import.meta.url), [name]);
    child.on('exit', (code) => code === 0 || process.exit(1));
    return { name, child };
  });
  return {
    race(work, rounds, without = []) {
      const contenders = children
        .filter(({ name }) => !without.includes(name))
        .map(({ name, child }) => [name, async () => (child.send(work), (await once(child, 'message'))[0])]);
      return raceWithRatios(Object.fromEntries(contenders), rounds);
    },
    stop: () => children.forEach(({ child }) => child.disconnect()),
  };
}
