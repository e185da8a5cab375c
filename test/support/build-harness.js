// Runs once before all tests, so that each finds the harness compiled, as on any machine after its first calls.
// test/runtimes/compiled.test.ts covers the first calls, and a machine with no compiler.
import { join } from 'node:path';
import { connect } from '../../dist/main/src/index.js';
import { ROOT } from './processes.js';

export default async function buildHarness() {
  process.env.XDG_CACHE_HOME = join(ROOT, '.tools', 'cache');
  const R = await connect({ runtime: 'rscript', isolation: 'reset', threads: 1 });
  for (let call = 0; call < 60; call++) await R.call('base', 'identity', [call]);
  await R.close();
}
