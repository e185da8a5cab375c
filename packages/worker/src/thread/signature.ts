// The types that R holds a call to, in the form that the harness's signature.R takes.
import type { Call } from '#protocol/call.js';
import { parseType } from '#protocol/types/parse.js';
import { cellOf, isOptional, optionsOf, spell, type Type } from '#protocol/types/type.js';
import { fromJs } from '#protocol/values/from-js.js';
import { character, NULL, namedList, type RValue } from '#protocol/values/r-value.js';
import { type Written, write } from '#runtime/wire/written.js';
import type { TaskContext } from './ask.js';
import { typedDocsOf } from './documentation.js';

const encoded = new WeakMap<Type, RValue>();

/** `undefined` for a call that has no types. */
export async function signatureOf(context: TaskContext, { target, returns }: Call): Promise<Written | undefined> {
  const docs = target.kind === 'call' ? await typedDocsOf(context, target.package, target.name) : undefined;
  if (!docs && !returns) return undefined;
  const value = returns ? parseType(returns) : docs?.value?.type;
  const params = [...(docs?.params ?? [])].flatMap(([name, { type }]) => (type ? [[name, type] as const] : []));
  if (!value && params.length === 0) return undefined;
  const args = namedList(
    params.map(([name]) => name),
    params.map(([, type]) => encodeOnce(type)),
  );
  const passed = docs?.passedOn?.length ? character(docs.passedOn) : NULL;
  const parts = [params.length > 0 ? args : NULL, passed, value ? encodeOnce(value) : NULL];
  return write(namedList(['args', 'passed', 'value'], parts));
}

function encodeOnce(type: Type): RValue {
  const value = encoded.get(type) ?? encode(type);
  encoded.set(type, value);
  return value;
}

/** `shown` is the type as its author wrote it, for a refusal. */
function encode(type: Type, shown = type): RValue {
  const parts: Record<string, RValue> = {
    kind: character([type.kind]),
    text: character([spell(shown)]),
    optional: fromJs(isOptional(shown)),
  };
  if ('element' in type) {
    const { atom, choices, mayBeMissing } = type.element;
    Object.assign(parts, {
      atom: character([atom]),
      choices: choices ? character(choices) : NULL,
      na: fromJs(mayBeMissing),
    });
  }
  if ('item' in type) parts.item = encode(type.item);
  if ('options' in type) parts.options = { type: 'list', values: type.options.map((option) => encode(option)) };
  if ('fields' in type) {
    const fields = type.fields.map(([, field]) => encode(type.kind === 'frame' ? wholeColumn(field) : field, field));
    parts.fields = namedList(
      type.fields.map(([name]) => name),
      fields,
    );
  }
  return namedList(Object.keys(parts), Object.values(parts));
}

/** A vector if its cells are scalars of one type, and otherwise a list. */
function wholeColumn(column: Type): Type {
  const cell = cellOf(column);
  if (cell.kind === 'any') return cell;
  const present = optionsOf(cell).filter(({ kind }) => kind !== 'null');
  const vectors = present.flatMap((type): Type[] => {
    if (type.kind !== 'scalar') return [];
    return [
      { kind: 'vector', element: { ...type.element, mayBeMissing: type.element.mayBeMissing || isOptional(cell) } },
    ];
  });
  const list: Type = { kind: 'list', item: cell };
  if (vectors.length === 0 || optionsOf(column).some(({ kind }) => kind === 'list')) return list;
  return present.length === 1 ? vectors[0] : { kind: 'union', options: [...vectors, list] };
}
