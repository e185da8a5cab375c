import { isRecord } from '#protocol/values/from-js.js';
import { callFields } from './options.js';

const warned = new Set<string>();

/** In `eval(source, { timeout })`, the options are in the variables' place, and so have no effect. */
export function warnOfMisplacedOptions(source: string, variables: unknown): void {
  if (!isRecord(variables)) return;
  const names = Object.keys(variables);
  const areOptions = names.every((name) => Object.hasOwn(callFields, name) && !source.includes(name));
  if (names.length === 0 || !areOptions || warned.has(names[0])) return;
  warned.add(names[0]);
  process.emitWarning(
    `'${names[0]}' became a variable in R. If it is an option, it goes last: eval(source, {}, { ${names[0]} }).`,
    'DroverWarning',
  );
}
