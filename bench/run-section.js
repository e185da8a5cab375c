// Runs one section for run.js, in a process of its own, so that it does not pay for the heap that another has left.
import { cleanUp } from '../test/support/processes.js';
import { startRedis } from '../test/support/redis.js';
import { targets } from './report.js';
import { SECTIONS } from './sections/index.js';

try {
  await SECTIONS[process.argv[2]]((await startRedis()).url);
  process.send(targets);
} finally {
  await cleanUp();
}
