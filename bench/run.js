// Usage: pnpm bench [section...]. Prints Markdown tables; progress goes to stderr.
import { execFileSync, fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { table } from './report.js';
import { SECTIONS } from './sections/index.js';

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

const targets = [];
for (const name of chosen) {
  console.error(`Measuring: ${name}`);
  const section = fork(new URL('run-section.js', import.meta.url), [name]);
  section.on('message', (rows) => targets.push(...rows));
  const [status] = await once(section, 'close');
  if (status !== 0) throw new Error(`The section '${name}' failed.`);
}
table('Targets', ['Measure', 'Target', 'Measured', 'Holds'], targets);
