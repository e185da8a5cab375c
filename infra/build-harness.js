// Builds the harness's C routines and bytecode for the R on PATH, into $XDG_CACHE_HOME/drover. Fails with no compiler.
import { connect } from '../dist/main/src/index.js';

const R = await connect({ runtime: 'rscript', isolation: 'snapshot', threads: 1 });
// The routines are built at the start, and the bytecode after a few calls.
for (let call = 0; call < 10; call++) await R.call('base', 'identity', [call]);
await R.close();
