// Declared types as TypeScript. An argument takes more than a value gives: a time may be ISO text, an array readonly.
import { cellOf, type Element, type Field, isOptional, type Type } from '#protocol/types/type.js';

export type Direction = 'argument' | 'value';

export function typeScriptOf(type: Type, direction: Direction): string {
  return alternativesOf(type, direction).join(' | ');
}

export function quoted(text: string): string {
  return `'${JSON.stringify(text)
    .slice(1, -1)
    .replace(/\\.|'/g, (found) => ({ "'": "\\'", '\\"': '"' })[found] ?? found)}'`;
}

export function keyOf(name: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) && name !== 'new' ? name : quoted(name);
}

function alternativesOf(type: Type, direction: Direction): string[] {
  const isArgument = direction === 'argument';
  const of = (part: Type): string[] => alternativesOf(part, direction);
  const array = (items: string[]): string => {
    const item = items.length > 1 || items[0].startsWith('readonly ') ? `(${items.join(' | ')})` : items[0];
    return `${isArgument ? 'readonly ' : ''}${item}[]`;
  };
  const map = (values: string[]): string => `Record<string, ${values.join(' | ')}>`;
  switch (type.kind) {
    case 'any':
      return ['unknown'];
    case 'null':
      return ['null'];
    case 'raw':
      return ['Uint8Array'];
    case 'scalar':
      return elementOf(type.element, direction);
    case 'vector':
      return [
        array(elementOf(type.element, direction)),
        ...(isArgument ? (TYPED_ARRAYS[type.element.atom] ?? []) : []),
      ];
    case 'matrix':
      return [array([array(elementOf(type.element, direction))])];
    case 'named':
      return [map(elementOf(type.element, direction))];
    case 'list':
      return [array(of(type.item))];
    case 'namedList':
      return [map(of(type.item))];
    case 'record':
      return [objectOf(type.fields, (field) => of(field))];
    case 'frame':
      if (type.fields.length === 0) return [array([isArgument ? 'Fields' : map(['unknown'])])];
      return [array([objectOf(type.fields, (column) => of(cellOf(column)))])];
    case 'union':
      return [...new Set(type.options.flatMap(of))];
  }
}

const TYPED_ARRAYS: Partial<Record<Element['atom'], string[]>> = {
  numeric: ['Float64Array', 'Int32Array'],
  integer: ['Int32Array'],
};

function elementOf({ atom, choices, mayBeMissing }: Element, direction: Direction): string[] {
  const moment = direction === 'argument' ? ['string', 'Date'] : undefined;
  const present = {
    numeric: ['number'],
    integer: ['number'],
    difftime: ['number'],
    character: choices?.map(quoted) ?? ['string'],
    factor: ['string'],
    logical: ['boolean'],
    Date: moment ?? ['string'],
    POSIXct: moment ?? ['Date'],
  }[atom];
  return mayBeMissing ? [...present, 'null'] : present;
}

function objectOf(fields: Field[], alternatives: (type: Type) => string[]): string {
  const members = fields.map(
    ([name, type]) => `${keyOf(name)}${isOptional(type) ? '?' : ''}: ${alternatives(type).join(' | ')}`,
  );
  return `{ ${members.join('; ')} }`;
}
