import type { RuntimeName } from '#protocol/outcome.js';
import type { RuntimeOptions } from '../options.js';

/** What native R needs to find itself, its libraries and its tools. No other variable is inherited. */
const INHERITED = new RegExp(
  '^(PATH|HOME|USER|LOGNAME|SHELL|TZ|TZDIR|R_HOME|R_LIBS(_USER|_SITE)?|(DY)?LD_LIBRARY_PATH|JAVA_HOME|FONTCONFIG_\\w+|' +
    'SSL_CERT_(FILE|DIR)|CURL_CA_BUNDLE|OPENBLAS_\\w+|(OMP|MKL)_NUM_THREADS|' +
    'SYSTEMROOT|COMSPEC|PATHEXT|USERPROFILE|(LOCAL)?APPDATA)$',
  'i',
);

export function namedVariables(env: RuntimeOptions['env'] = {}): Record<string, string> {
  if (!Array.isArray(env)) return env;
  const entries = env.map((entry) => {
    const at = entry.indexOf('=');
    return at < 0 ? [entry, process.env[entry]] : [entry.slice(0, at), entry.slice(at + 1)];
  });
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** The whole environment of a pool thread, and so of its R. */
export function environmentFor(runtime: RuntimeName, named: Record<string, string>): Record<string, string> {
  const inherited = Object.entries(process.env).filter(([name]) =>
    runtime === 'webr' ? name === 'TZ' : INHERITED.test(name),
  );
  const native = {
    // One locale on every machine, so that workers sort and print alike.
    LANG: process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8',
    // The pool already has an R for each core, and a BLAS thread pool does not survive a fork.
    OPENBLAS_NUM_THREADS: '1',
    OMP_NUM_THREADS: '1',
    MKL_NUM_THREADS: '1',
  };
  return {
    ...(runtime === 'rscript' && native),
    ...(Object.fromEntries(inherited) as Record<string, string>),
    ...named,
  };
}
