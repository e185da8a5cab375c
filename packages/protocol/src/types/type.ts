// The types that an R author declares. docs/types.md gives their spelling.

export const ATOMS = ['numeric', 'integer', 'character', 'logical', 'factor', 'Date', 'POSIXct', 'difftime'] as const;

export type Atom = (typeof ATOMS)[number];

/** What one element of a vector is. */
export interface Element {
  atom: Atom;
  /** The only strings that it may be. */
  choices?: string[];
  mayBeMissing: boolean;
}

export type Field = [name: string, type: Type];

export type Type =
  | { kind: 'any' | 'null' | 'raw' }
  | { kind: 'scalar' | 'vector' | 'named' | 'matrix'; element: Element }
  | { kind: 'list' | 'namedList'; item: Type }
  | { kind: 'record' | 'frame'; fields: Field[] }
  /** At least two, of which none is a union. A value takes the first that it fits. */
  | { kind: 'union'; options: Type[] };

export const ANY: Type = { kind: 'any' };

export function optionsOf(type: Type): Type[] {
  return type.kind === 'union' ? type.options : [type];
}

export function unionOf(types: Type[]): Type {
  const options = [...new Map(types.flatMap(optionsOf).map((type) => [JSON.stringify(type), type])).values()];
  if (options.some(({ kind }) => kind === 'any')) return ANY;
  return options.length === 1 ? options[0] : { kind: 'union', options };
}

/** Whether an argument, field or column of this type may be left out. */
export function isOptional(type: Type): boolean {
  return optionsOf(type).some(({ kind }) => kind === 'null');
}

/** What each row holds in a column of this type. A row may lack an optional column, so its cells may be missing. */
export function cellOf(column: Type): Type {
  const mayLack = isOptional(column);
  return unionOf(
    optionsOf(column).map((type): Type => {
      if (type.kind === 'list') return type.item;
      if (type.kind !== 'vector' && type.kind !== 'scalar') return type;
      return { kind: 'scalar', element: { ...type.element, mayBeMissing: type.element.mayBeMissing || mayLack } };
    }),
  );
}

/** The spelling that `parseType` reads as this type. */
export function spell(type: Type): string {
  switch (type.kind) {
    case 'any':
    case 'raw':
      return type.kind;
    case 'null':
      return 'NULL';
    case 'scalar':
      return spellElement(type.element, '(1)');
    case 'vector':
      return spellElement(type.element, '');
    case 'named':
    case 'matrix':
      return `${type.kind}(${spellElement(type.element, '')})`;
    case 'list':
      return `list_of(${spell(type.item)})`;
    case 'namedList':
      return `named(list_of(${spell(type.item)}))`;
    case 'record':
      return `list(${spellFields(type.fields)})`;
    case 'frame':
      return type.fields.length > 0 ? `data.frame(${spellFields(type.fields)})` : 'data.frame';
    case 'union':
      return spellUnion(type.options);
  }
}

function spellElement({ atom, choices, mayBeMissing }: Element, length: string): string {
  const present = choices?.map((choice) => JSON.stringify(choice)).join(' | ') ?? `${atom}${length}`;
  return mayBeMissing ? `${present} | NA` : present;
}

function spellFields(fields: Field[]): string {
  const label = (name: string): string => (/^[\p{L}._][\p{L}\p{N}._]*$/u.test(name) ? name : JSON.stringify(name));
  return fields.map(([name, type]) => `${label(name)} = ${spell(type)}`).join(', ');
}

/** One `NA` stands for all the options. */
function spellUnion(options: Type[]): string {
  const parts = options.map(spell);
  const present = parts.map((part) => part.replace(/ \| NA$/, ''));
  return [...present, ...(present.some((part, at) => part !== parts[at]) ? ['NA'] : [])].join(' | ');
}
