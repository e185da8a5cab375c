// Text has no types, so the command reads `007` or `42` by the type that the function declares for it.
import type { Connection } from '#client/connection.js';
import { type Parameter, parametersOf } from '#protocol/types/parameters.js';
import { cellOf, optionsOf, type Type } from '#protocol/types/type.js';
import { isWarmable } from '#worker/runtime/warm/named.js';

/** None if that cannot be learnt at once. The call itself then says what is wrong. */
export async function declaredParameters(
  R: Connection,
  packageName: string,
  name: string,
  signal?: AbortSignal,
): Promise<Parameter[]> {
  if (!isWarmable(packageName) || (await R.workers()).length === 0) return [];
  const { functions } = await R.describe(packageName, { function: name, signal }).catch(() => ({ functions: [] }));
  return functions.filter((each) => each.name === name).flatMap(parametersOf);
}

/** The parameter that R gives each argument to. An empty name stands for a positional one. */
export function matchParameters(names: string[], parameters: Parameter[]): (Parameter | undefined)[] {
  const free = parameters.filter(({ name }) => !names.includes(name));
  const dots = parameters.find(({ name }) => name === '...');
  return names.map((name) => {
    if (name) return parameters.find((each) => each.name === name) ?? dots;
    return free[0] === dots ? dots : free.shift();
  });
}

export function isText(type: Type | undefined): boolean {
  const present = type ? optionsOf(type).filter(({ kind }) => kind !== 'null') : [];
  const holdsText = (each: Type): boolean =>
    (each.kind === 'scalar' || each.kind === 'vector') && ['character', 'factor'].includes(each.element.atom);
  return present.length > 0 && present.every(holdsText);
}

/** The columns of a table of this type that hold text. */
export function textColumnsOf(type: Type | undefined): string[] {
  return (type ? optionsOf(type) : []).flatMap((each) => {
    const row = each.kind === 'list' ? each.item : each;
    if (row.kind !== 'frame' && row.kind !== 'record') return [];
    return row.fields.filter(([, field]) => isText(row.kind === 'frame' ? cellOf(field) : field)).map(([name]) => name);
  });
}
