import { type RValue, visit } from '#protocol/values/r-value.js';

/**
 * The attribute in which an `'exact'` value keeps what it needs of the call that made it. It stands on each call, or
 * other holder of a symbol, so that a part of the value is whole too. R never sees it. It is a list of:
 * - an environment for each variable, which holds only that one, and is stored once however many calls name it;
 * - a character vector of the packages that have the methods of the object which the call belongs to.
 */
export const NEEDS = 'drover.needs';

/** One place where a value names a variable. */
export interface Mention {
  name: string;
  /** In a formula or a function, where the name may also mean a column or a local variable. */
  scoped: boolean;
  rename(name: string): void;
}

type Slots = Record<string | number, RValue>;

/** The symbols in a value, by what holds them: the outermost call or function, or else the list or environment. */
export function mentionsByHolder(root: RValue): Map<RValue, Mention[]> {
  const found = new Map<RValue, Mention[]>();
  const inner = new Set<RValue>();
  // `visit` reaches a value before its parts.
  visit(root, (holder) => {
    if (inner.has(holder)) return;
    const mentions: Mention[] = [];
    const scan = (owner: object, key: string | number, inCode: boolean, scoped: boolean): void => {
      const slots = owner as Slots;
      const part = slots[key];
      if (part.type === 'symbol') {
        const rename = (name: string): void => {
          slots[key] = { type: 'symbol', name };
        };
        mentions.push({ name: part.name, scoped, rename });
      } else if (part.type === 'promise') {
        inner.add(part);
        scan(part, 'expression', inCode, scoped);
      } else if (inCode && (part.type === 'language' || part.type === 'pairlist')) {
        inner.add(part);
        for (const at of part.values.keys()) scan(part.values, at, true, scoped || opensScope(part));
      }
    };
    if (holder.type === 'closure') for (const key of ['formals', 'body']) scan(holder, key, true, true);
    else if (holdsValues(holder)) {
      for (const at of holder.values.keys()) scan(holder.values, at, holder.type === 'language', opensScope(holder));
    }
    for (const key of Object.keys(holder.attributes ?? {})) scan(holder.attributes as Slots, key, false, false);
    const free = holder.type === 'closure' ? mentions.filter(({ name }) => isGlobalIn(holder, name)) : mentions;
    if (free.length > 0) found.set(holder, free);
  });
  return found;
}

function holdsValues(value: RValue): value is RValue & { values: RValue[] } {
  return ['list', 'expression', 'language', 'pairlist', 'dots', 'environment'].includes(value.type);
}

function opensScope(value: RValue): boolean {
  const head = value.type === 'language' ? value.values[0] : undefined;
  return head?.type === 'symbol' && (head.name === '~' || head.name === 'function');
}

/** Whether a function would look the name up in the global environment. A package's function looks in its package. */
function isGlobalIn({ formals, environment }: RValue & { type: 'closure' }, name: string): boolean {
  if (formals.type === 'pairlist' && formals.tags.includes(name)) return false;
  const seen = new Set<RValue>();
  let scope = environment;
  for (; scope.type === 'environment' && !seen.has(scope); scope = scope.parent) {
    if (scope.names.includes(name)) return false;
    seen.add(scope);
  }
  return scope.type === 'sharedEnvironment' && scope.name === 'global';
}
