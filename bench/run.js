// The benchmark's command. See docs/benchmark.md. Tables go to stdout, and progress to stderr.
import { Command, InvalidArgumentError, Option } from 'commander';
import { cleanUp, ROOT } from '../test/support/processes.js';
import { loadBuild } from './builds.js';
import { droverContenders } from './drover.js';
import { besideTable, describeMachine, verdictOf } from './report.js';
import { GROUPS } from './rows.js';
import { stopDatabase } from './setup.js';
import { measureGroup } from './turns.js';

const PACES = {
  beside: { rounds: 21, turnMs: 500, warmUpMs: 5000 },
  smoke: { rounds: 1, turnMs: 0, warmUpMs: 0 },
};

function parseRounds(text) {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It takes a whole number, of 1 or more.');
  return Number(text);
}

const command = new Command('infra/bench')
  .argument('[rows...]')
  .requiredOption('--beside <build>', 'compare with a commit, or the folder of a built tree')
  .option('--rounds <count>', 'how many turns each contender takes', parseRounds)
  .addOption(new Option('--smoke', 'run each row once, only to see that it works'))
  .parse();
const { beside, smoke, rounds } = command.opts();
const pace = { ...PACES[smoke ? 'smoke' : 'beside'], ...(rounds && { rounds }) };
try {
  const contenders = {
    theirs: droverContenders(await loadBuild(beside)).redis,
    ours: droverContenders(await loadBuild(ROOT)).redis,
  };
  const results = [];
  for (const group of GROUPS) {
    const rows = Object.entries(group)
      .map(([name, row]) => ({ name, ...row }))
      .filter((row) => (command.args.length > 0 ? command.args.includes(row.name) : row.bound));
    if (rows.length === 0) continue;
    console.error(`Measuring ${rows.map(({ name }) => name).join(', ')}`);
    results.push(...(await measureGroup(rows, () => contenders, pace)));
  }
  console.log(`${describeMachine(['dplyr'])}\n\n${besideTable(results, beside)}`);
  if (results.some((result) => result.row.bound && verdictOf(result) === 'no')) process.exitCode = 1;
} finally {
  await stopDatabase();
  await cleanUp();
}
