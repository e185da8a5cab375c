// A result's value: rows as a table, and anything else as a tree.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { plural } from '../format.js';
import { Scroller } from './common.js';

type Fields = Record<string, unknown>;

/** JSON's spellings of what it lacks, each of which is one value. */
const SCALAR_TAGS = ['$number', '$bigint', '$datetime', '$bytes'];

function tagOf(value: object): string | undefined {
  const keys = Object.keys(value);
  return !Array.isArray(value) && keys.length === 1 && keys[0].startsWith('$') ? keys[0] : undefined;
}

function isScalar(value: unknown): boolean {
  return typeof value !== 'object' || value === null || SCALAR_TAGS.includes(tagOf(value) ?? '');
}

function fieldsOf(value: unknown): Fields {
  return tagOf(value as object) === '$object' ? ((value as Fields).$object as Fields) : (value as Fields);
}

export function isRows(value: unknown): value is Fields[] {
  const isRow = (row: unknown): boolean =>
    !isScalar(row) && !Array.isArray(row) && Object.values(fieldsOf(row)).every(isScalar);
  return Array.isArray(value) && value.length > 0 && value.every(isRow);
}

function isNumeric(value: unknown): boolean {
  return typeof value === 'number' || ['$number', '$bigint'].includes(tagOf(Object(value)) ?? '');
}

function Scalar({ value, missing, isQuoted }: { value: unknown; missing: string; isQuoted?: boolean }): JSX.Element {
  if (value === null || value === undefined) return <span class="quiet">{missing}</span>;
  if (typeof value === 'string') return <span class="text">{isQuoted ? JSON.stringify(value) : value}</span>;
  if (typeof value === 'boolean') return <span class="number">{value ? 'TRUE' : 'FALSE'}</span>;
  // Seven digits, as R prints.
  if (typeof value === 'number')
    return (
      <span class="number" title={String(value)}>
        {Number.isInteger(value) ? value : Number(value.toPrecision(7))}
      </span>
    );
  const [[tag, text]] = Object.entries(value as Record<string, string>);
  const hex = (): string => [...atob(text)].map((byte) => byte.charCodeAt(0).toString(16).padStart(2, '0')).join(' ');
  return <span class="number">{tag === '$bytes' ? hex() : text}</span>;
}

function Rows({ rows: given }: { rows: Fields[] }): JSX.Element {
  const rows = given.map(fieldsOf);
  const names = [...new Set(rows.flatMap((row) => Object.keys(row)))].sort(
    (one, other) => Number(other === '_row') - Number(one === '_row'),
  );
  const looks = names.map((name) => (rows.some((row) => isNumeric(row[name])) ? 'right' : undefined));
  return (
    <Scroller label="Rows">
      <table class="data">
        <thead>
          <tr>
            {names.map((name, at) => (
              <th key={name} scope="col" class={looks[at]}>
                {name === '_row' ? 'row' : name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {[...rows.entries()].map(([number, row]) => (
            <tr key={number}>
              {names.map((name, at) => (
                <td key={name} class={looks[at]}>
                  <Scalar value={Object.hasOwn(row, name) ? row[name] : null} missing="NA" />
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </Scroller>
  );
}

function isInline(value: unknown): boolean {
  return (
    isScalar(value) || Object.keys(value as object).length === 0 || (Array.isArray(value) && value.every(isScalar))
  );
}

function Inline({ value }: { value: unknown }): JSX.Element {
  if (isScalar(value)) return <Scalar value={value} missing="NULL" isQuoted />;
  const items = Object.values(value as object);
  if (items.length === 0) return <span class="quiet">empty</span>;
  return (
    <span class="vector">
      {[...items.entries()].map(([at, item]) => (
        <Scalar key={at} value={item} missing="NA" isQuoted />
      ))}
    </span>
  );
}

function Branch({ name, value, isOpen: opensFirst }: { name: string; value: unknown; isOpen: boolean }): JSX.Element {
  const [isOpen, setOpen] = useState(opensFirst);
  if (isInline(value))
    return (
      <li>
        <span class="key">{name}</span> <Inline value={value} />
      </li>
    );
  const size = Object.keys(fieldsOf(value)).length;
  return (
    <li>
      <details open={isOpen} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
        <summary>
          <span class="key">{name}</span> <span class="quiet">{plural(size, isRows(value) ? 'row' : 'element')}</span>
        </summary>
        {isOpen && <Parts value={value} />}
      </details>
    </li>
  );
}

function Parts({ value, isTop }: { value: unknown; isTop?: boolean }): JSX.Element {
  if (isRows(value)) return <Rows rows={value} />;
  const entries = Object.entries(fieldsOf(value));
  const nameOf = (key: string): string => (Array.isArray(value) ? `[[${Number(key) + 1}]]` : key);
  return (
    <ul class="tree">
      {entries.map(([key, item]) => (
        <Branch key={key} name={nameOf(key)} value={item} isOpen={Boolean(isTop) && entries.length <= 4} />
      ))}
    </ul>
  );
}

export function Value({ value }: { value: unknown }): JSX.Element {
  if (typeof value === 'string') return <pre class="padded">{value}</pre>;
  if (isRows(value)) return <Rows rows={value} />;
  return <div class="padded code">{isInline(value) ? <Inline value={value} /> : <Parts value={value} isTop />}</div>;
}
