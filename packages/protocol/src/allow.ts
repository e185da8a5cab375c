import { scriptPackageName } from './call.js';
import { DroverError } from './errors.js';
import { didYouMean } from './nearest.js';

/** Entries are `package::function` or `package::*`. With no list, anything is allowed. */
export type AllowList = readonly string[] | undefined;

export const ALLOW_ENTRY = /^[A-Za-z][A-Za-z0-9.]*::[^:]/;

export function isAllowed(name: string, allow: AllowList): boolean {
  return !allow || allow.includes(name) || allow.includes(`${name.split('::')[0]}::*`);
}

export function requireAllowed(name: string, allow: AllowList): void {
  if (isAllowed(name, allow)) return;
  const [packageName, ...rest] = name.split('::');
  const asScript = [scriptPackageName(packageName), ...rest].join('::');
  const hint = didYouMean(
    name,
    isAllowed(asScript, allow) ? [asScript] : (allow?.filter((entry) => !entry.endsWith('::*')) ?? []),
  );
  throw new DroverError('FORBIDDEN', `'${name}' is not on the allow list.${hint}`);
}

export function requireAllowedPackage(name: string, allow: AllowList): void {
  if (!allow || allow.some((entry) => entry.startsWith(`${name}::`))) return;
  throw new DroverError('FORBIDDEN', `Nothing in the package '${name}' is on the allow list.`);
}
