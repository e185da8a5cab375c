// Runs once before all tests, so that each finds the harness built, as on any machine after its first calls.
// test/snapshot/fallback.test.ts and test/clean/traces.test.ts cover the first calls, and a machine with no compiler.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { ROOT } from './processes.js';

export default function buildHarness() {
  process.env.XDG_CACHE_HOME = join(ROOT, '.tools', 'cache');
  execFileSync(process.execPath, [join(ROOT, 'infra/build-harness.js')], { stdio: 'inherit' });
}
