interface Attributed {
  /** R's attributes: `names`, `class`, `dim`, `levels` and so on. */
  attributes?: Record<string, RValue>;
  /** Set on an instance of an S4 class. */
  s4?: true;
}

/**
 * An R object, exactly: what `output: 'exact'` gives and what `r.*` builds.
 * In a logical or integer vector `NA` is -2147483648; in a double vector it is R's own NaN.
 * A complex vector alternates real and imaginary parts.
 */
export type RValue = Attributed &
  (
    | { type: 'null' }
    | { type: 'logical' | 'integer'; values: Int32Array }
    | { type: 'double' | 'complex'; values: Float64Array }
    | { type: 'character'; values: (string | null)[] }
    | { type: 'raw'; values: Uint8Array }
    | { type: 'list' | 'expression'; values: RValue[] }
    | { type: 'language' | 'pairlist' | 'dots'; values: RValue[]; tags: (string | null)[] }
    | { type: 'symbol' | 'builtin' | 'special'; name: string }
    | { type: 'closure'; formals: RValue; body: RValue; environment: RValue }
    | { type: 'promise'; expression: RValue; environment: RValue }
    | { type: 'environment'; parent: RValue; names: string[]; values: RValue[] }
    | { type: 'sharedEnvironment'; name: string }
    | { type: 'S4' | 'externalptr' }
    | { type: 'ref' | 'formula' | 'code'; source: string }
    | { type: 'input'; source: string; origin?: string }
  );

export type RValueOf<Type extends RValue['type']> = RValue & { type: Type };

export const NA_INTEGER = -2_147_483_648;
export const NULL: RValue = { type: 'null' };

// An R value is told from data by its prototype, which JSON cannot forge: a request body never becomes R code.
const BRAND = Symbol.for('drover.value');
const prototype: object = Object.defineProperty({}, BRAND, { value: true });

export function isRValue(value: object): value is RValue {
  return BRAND in value;
}

/** Marks a value, and each value inside it, as an R object rather than data. */
export function brand<Value extends RValue>(value: Value): Value {
  visit(value, (part) => Object.setPrototypeOf(part, prototype));
  return value;
}

/** Calls `action` once for the value and each value inside it. Environments can hold themselves. */
export function visit(root: RValue, action: (value: RValue) => void): void {
  const values = new Set([root]);
  for (const value of values) {
    action(value);
    for (const part of partsOf(value)) values.add(part);
    if (value.attributes) for (const part of Object.values(value.attributes)) values.add(part);
  }
}

function partsOf(value: RValue): RValue[] {
  switch (value.type) {
    case 'list':
    case 'expression':
    case 'language':
    case 'pairlist':
    case 'dots':
      return value.values;
    case 'closure':
      return [value.formals, value.body, value.environment];
    case 'promise':
      return [value.expression, value.environment];
    case 'environment':
      return [value.parent, ...value.values];
    default:
      return [];
  }
}

const DATA = new Set('null logical integer double complex character raw list ref formula'.split(' '));

/** Whether this part of a value, leaving aside the parts inside it, holds no code. */
export function isData({ type, s4 }: RValue): boolean {
  return !s4 && DATA.has(type);
}

export function character(values: (string | null)[]): RValue {
  return { type: 'character', values };
}

export function integer(values: ArrayLike<number>): RValue {
  return { type: 'integer', values: Int32Array.from(values) };
}

export function namedList(names: string[], values: RValue[]): RValue {
  return { type: 'list', values, attributes: { names: character(names) } };
}

/** The number of elements of a vector or list; `undefined` for anything else. */
export function lengthOf(value: RValue): number | undefined {
  if (!('values' in value) || value.type === 'environment') return undefined;
  return value.type === 'complex' ? value.values.length / 2 : value.values.length;
}

/** An array's dimensions, if it has any and they fit its length. */
export function extentsOf(value: RValue): number[] | undefined {
  const dim = value.attributes?.dim;
  if (dim?.type !== 'integer' || dim.values.length === 0 || dim.values.some((extent) => extent < 0)) return undefined;
  return dim.values.reduce((a, b) => a * b) === lengthOf(value) ? [...dim.values] : undefined;
}

export function stringsOf(value: RValue | undefined): (string | null)[] | undefined {
  return value?.type === 'character' ? value.values : undefined;
}

/** Sets a key that came from R or from a user, where plain assignment to `__proto__` would lose it. */
export function setKey<Value>(target: Record<string, Value>, key: string, value: Value): void {
  if (key !== '__proto__') target[key] = value;
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}
