import { connect } from 'drover';
import { afterAll, beforeAll, describe } from 'vitest';

export const LONG_RUN = Boolean(process.env.LONG_RUN);

const MODES = [
  { name: 'a native snapshot', options: { runtime: 'rscript' } },
  { name: 'a fork', options: { runtime: 'rscript', isolation: 'process' } },
  { name: 'a spare', options: { runtime: 'rscript', fork: false } },
  { name: 'native R under reset', options: { runtime: 'rscript', isolation: 'reset' } },
  { name: 'a snapshot of webR', options: { runtime: 'webr' } },
  { name: 'webR under reset', options: { runtime: 'webr', isolation: 'reset' } },
  // Each of its calls takes seconds.
  ...(LONG_RUN ? [{ name: 'a new webR', options: { runtime: 'webr', isolation: 'process' } }] : []),
];

/** Defines tests for each runtime and isolation. They share one thread, so each call follows the last in its R. */
export function onEachMode(define) {
  describe.each(MODES)('on $name', ({ options }) => {
    const context = {
      options,
      native: options.runtime === 'rscript',
      /** A job's result, or its error. */
      run: async (source, callOptions) =>
        (await context.R.submitEval(source, {}, callOptions)).result().catch((error) => error),
    };
    beforeAll(async () => {
      context.R = await connect({ threads: 1, ...options });
    });
    afterAll(() => context.R?.close());
    define(context);
  });
}
