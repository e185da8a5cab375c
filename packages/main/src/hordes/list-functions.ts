// A program of its own, so that `library` can wait for it: prints the names of a package's functions, or a failure.
import { toFailure } from '#protocol/errors.js';
import { connect } from '../connect.js';
import { sessionOptions } from './session.js';

const WORKER_WAIT_MS = 60_000;

try {
  const options = sessionOptions();
  const R = await connect(options.redis ? options : { ...options, threads: 1 });
  const signal = AbortSignal.timeout(WORKER_WAIT_MS);
  const { functions } = await R.describe(process.argv[2], { signal, brief: true })
    .catch((error) =>
      Promise.reject(signal.aborted ? new Error(`No worker answered within ${WORKER_WAIT_MS} ms.`) : error),
    )
    .finally(() => R.close());
  process.stdout.write(JSON.stringify({ names: functions.map(({ name }) => name) }));
} catch (error) {
  process.stdout.write(JSON.stringify({ failure: toFailure(error, 'UNAVAILABLE') }));
}
