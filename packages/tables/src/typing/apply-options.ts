// The options that name a column, which mean the same for every format.
import { didYouMean } from '#protocol/nearest.js';
import type { RValue } from '#protocol/values/r-value.js';
import { isCoded } from '../columns/coded.js';
import { kindOf, toColumn, toText, toVector } from '../columns/column.js';
import { refusal, show } from '../common/refusal.js';
import type { ParsedTable, Table, TableOptions } from '../common/table.js';
import { readDates } from '../dates/read-dates.js';

/** Whether a format without dates must give this column as text: it is wanted so, or will be read as dates. */
export function staysText({ text, date, declared }: TableOptions, name: string): boolean {
  return [text, date, declared?.text, declared?.date].some((names) => names?.includes(name));
}

export function applyOptions({ place, ...table }: ParsedTable, options: TableOptions): Table {
  const { text = [], date = [], declared, dateOrder } = options;
  checkNames('--text', text, table.names);
  checkNames('--date', date, table.names);
  const columns = table.columns.map((vector, at): RValue => {
    if (isCoded(vector)) return vector;
    const name = table.names[at];
    const type = kindOf(vector)?.type;
    const isAsked = date.includes(name);
    if (text.includes(name)) return type === 'text' ? vector : asText(vector);
    if ((isAsked || declared?.date.includes(name)) && type !== 'date' && type !== 'time') {
      const dates = readDates(toText(toColumn(vector)), { name, place, order: dateOrder, isAsked });
      return dates ? toVector(dates) : vector;
    }
    const isNumber = type === 'integer' || type === 'double' || type === 'int64';
    return isNumber && declared?.text.includes(name) ? asText(vector) : vector;
  });
  return { ...table, columns };
}

/** A list column is left as it is, unless it holds bytes. */
function asText(vector: RValue): RValue {
  return kindOf(vector) ? toVector({ kind: { type: 'text' }, cells: toText(toColumn(vector), 'utf8') }) : vector;
}

function checkNames(flag: string, given: readonly string[], names: string[]): void {
  const unknown = given.find((name) => !names.includes(name));
  if (unknown === undefined) return;
  throw refusal(`${flag} takes a column's name, and there is no ${show(unknown)}.${didYouMean(unknown, names)}`);
}
