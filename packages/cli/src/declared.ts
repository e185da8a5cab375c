import type { Connection } from '#client/connection.js';
import { type Parameter, parametersOf } from '#protocol/types/parameters.js';
import { isWarmable } from '#runtime/libraries/named.js';

/** None if that cannot be learnt at once. The call itself then says what is wrong. */
export async function declaredParameters(
  R: Connection,
  packageName: string,
  name: string,
  signal?: AbortSignal,
): Promise<Parameter[]> {
  if (!isWarmable(packageName) || (await R.workers()).length === 0) return [];
  return parametersIn(R, packageName, name, signal);
}

/** Of any function, once a worker answers. */
export async function parametersIn(
  R: Connection,
  packageName: string,
  name: string,
  signal?: AbortSignal,
): Promise<Parameter[]> {
  const { functions } = await R.describe(packageName, { function: name, signal }).catch(() => ({ functions: [] }));
  return functions.filter((each) => each.name === name).flatMap(parametersOf);
}
