// One peer, so that it shares no heap and no compiled code with another. It runs a round for each message.
import { spawnSync } from 'node:child_process';
import { ordinaryWorkFor } from './ordinary-work.mjs';
import { peers } from './peers.mjs';
import { workloadsFor } from './workloads.mjs';

// Virtual cores can differ in speed by half, and a process tends to stay on one. So where Linux has taskset, the
// main thread of every peer gets the same core. V8's other threads exist already, and keep the use of all.
if (spawnSync('taskset', ['--cpu-list', '--pid', '0', String(process.pid)]).status !== 0)
  console.log(`${process.argv[2]} runs on any core, since taskset could not give it the first.`);

const open = peers[process.argv[2]];
const workloads = { ...workloadsFor(open), ...ordinaryWorkFor(open) };
process.on('message', async (workload) => process.send(await workloads[workload]()));
process.on('disconnect', () => process.exit());
