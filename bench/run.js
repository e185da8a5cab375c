// Usage: pnpm bench [section...]. Prints Markdown tables; progress goes to stderr.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { cleanUp } from '../test/support/processes.js';
import { startRedis } from '../test/support/redis.js';
import { table, targets } from './report.js';
import { batch } from './sections/batch.js';
import { cache } from './sections/cache.js';
import { dplyr, empty, lm } from './sections/calls.js';
import { capacity } from './sections/capacity.js';
import { cold } from './sections/cold.js';
import { data } from './sections/data.js';
import { files } from './sections/files.js';
import { growth } from './sections/growth.js';
import { idle } from './sections/idle.js';
import { lists } from './sections/lists.js';
import { packages } from './sections/packages.js';
import { pipelines } from './sections/pipelines.js';
import { profile } from './sections/profile.js';
import { prologue } from './sections/prologue.js';
import { types } from './sections/types.js';
import { workers } from './sections/workers.js';

const SECTIONS = {
  empty,
  lm,
  dplyr,
  packages,
  prologue,
  cache,
  data,
  types,
  batch,
  pipelines,
  lists,
  growth,
  workers,
  cold,
  idle,
  capacity,
  profile,
  files,
};
const asked = process.argv.slice(2).flatMap((name) => (name === 'calls' ? ['empty', 'lm', 'dplyr'] : name));
const chosen = Object.keys(SECTIONS).filter((name) => asked.length === 0 || asked.includes(name));
const unknown = asked.find((name) => !SECTIONS[name]);
if (unknown) throw new Error(`There is no section '${unknown}'. There are: ${Object.keys(SECTIONS).join(', ')}.`);

const output = (command, ...args) => execFileSync(command, args, { encoding: 'utf8' }).trim();
const version = (folder) => JSON.parse(readFileSync(new URL(`${folder}/package.json`, import.meta.url))).version;
console.log(
  `${availableParallelism()} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB. Node ${process.versions.node},`,
  `Redis ${/v=(\S+)/.exec(output('redis-server', '--version'))[1]}, BullMQ ${version('../node_modules/bullmq')},`,
  `webR ${version('../node_modules/webr')}, rio ${version('../.tools/peers/node_modules/rio')},`,
  `${output('Rscript', 'bench/peers/versions.R')}.\n`,
);

try {
  for (const name of chosen) {
    console.error(`Measuring: ${name}`);
    await SECTIONS[name]((await startRedis()).url);
    await cleanUp();
  }
  table('Targets', ['Measure', 'Target', 'Measured', 'Holds'], targets);
} finally {
  await cleanUp();
}
