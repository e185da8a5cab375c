import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { inTurn } from '../measure.js';
import { atMost, table } from '../report.js';

const node = (source) => [process.execPath, '--input-type=module', '-e', source];
const drover = (runtime) =>
  node(`import { connect } from 'drover'; const R = await connect({ runtime: '${runtime}' });
    console.log(await R.call('base', 'identity', [1])); await R.close();`);

const COMMANDS = {
  'Drover, native': drover('rscript'),
  '`Rscript -e 1`': ['Rscript', '-e', '1'],
  'Drover, webR': drover('webr'),
  'Bare webR': node(`import { WebR } from 'webr'; const webR = new WebR(); await webR.init();
    console.log(await webR.evalRNumber('1')); webR.close();`),
};

// Node reads this file as it starts, whatever the program, which takes as long as the rest of its start.
const { NODE_EXTRA_CA_CERTS: _certificates, ...env } = process.env;

/** From starting a process to its first answer. */
export async function cold() {
  const measures = Object.fromEntries(
    Object.entries(COMMANDS).map(([name, command]) => [name, () => firstAnswer(command)]),
  );
  await inTurn(measures, 1);
  const times = await inTurn(measures, 25);
  table('Cold start to the first result', ['', 'Median, ms'], Object.entries(times));
  atMost('Cold start, native: against `Rscript -e 1`', 4, times['Drover, native'] / times['`Rscript -e 1`']);
  atMost("Cold start, webR: against bare webR's", 1.3, times['Drover, webR'] / times['Bare webR']);
}

async function firstAnswer([command, ...args]) {
  const began = performance.now();
  const child = spawn(command, args, { env, stdio: ['ignore', 'pipe', 'inherit'] });
  const ended = once(child, 'exit');
  let text = '';
  while (!text.endsWith('\n')) text += (await once(child.stdout, 'data'))[0];
  const elapsed = performance.now() - began;
  assert.match(text, /1\n$/);
  await ended;
  return elapsed;
}
