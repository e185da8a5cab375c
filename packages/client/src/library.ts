// A package as an object of functions.
import { DroverError } from '#protocol/errors.js';
import { NamedArguments } from '#protocol/values/arguments.js';
import { isRecord } from '#protocol/values/from-js.js';
import { brand } from '#protocol/values/r-value.js';

/** R's empty argument, as in `f(x, , z)`, which leaves a parameter at its default. */
const SKIPPED = brand({ type: 'symbol', name: '' });

const OBJECT_HINT =
  ' An object is one argument: name arguments with r.named({ … }), and give options to R.library(name, options).';

export function createLibrary(call: (name: string, args: unknown[]) => Promise<unknown>): object {
  const functionOf =
    (name: string) =>
    (...args: unknown[]): Promise<unknown> => {
      const value = call(name, withSkipped(args));
      return isRecord(args.at(-1)) ? value.catch(withObjectHint) : value;
    };
  // A `then` would make it a promise to whoever awaits or returns it.
  return new Proxy(
    {},
    { get: (_, name) => (typeof name === 'symbol' || name === 'then' ? undefined : functionOf(name)) },
  );
}

/** TypeScript lets `undefined` stand for an optional argument. It keeps its place only if a later one needs that. */
function withSkipped(args: unknown[]): unknown[] {
  const last = args.findLastIndex((arg) => arg !== undefined && !(arg instanceof NamedArguments));
  return args.flatMap((arg, at) => (arg !== undefined ? [arg] : at < last ? [SKIPPED] : []));
}

function withObjectHint(error: unknown): never {
  const isMisfit = error instanceof DroverError && error.code === 'INVALID_CALL';
  if (isMisfit && /^The argument [\w.]+ must be .*; got a named list|it got \d+ arguments/.test(error.message)) {
    error.message += OBJECT_HINT;
  }
  throw error;
}
