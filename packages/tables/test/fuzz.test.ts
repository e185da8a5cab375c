import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DroverError } from '#protocol/errors.js';
import { toCsv } from '#tables/csv.js';
import { eachRow, sampleRows } from '#tables/text/records.js';
import { read } from './read.js';

const PIECES = [...',;\t|"\'\n .-=+%{}[]:\\01aé€', '234', 'NA', 'TRUE', 'Inf', 'e5', '{"a":', 'null', 'sep=', '# '];
const text = (pieces, maxLength) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: 'max' }).map((parts) => parts.join(''));

test('any bytes give an even table or a DroverError', async () => {
  const encoding = fc.constantFrom('utf8', 'latin1', 'utf16le');
  const nearlyTables = fc.tuple(text([...PIECES, '\r', '\uFEFF'], 30), encoding).map(([s, e]) => Buffer.from(s, e));
  const bytes = fc.oneof(fc.uint8Array({ maxLength: 60 }), nearlyTables, fc.json());
  const name = fc.constantFrom('a', 'a.csv', 'a.tsv', 'a.json', 'a.jsonl');
  const property = fc.asyncProperty(bytes, name, async (content, file) => {
    await read(content, {}, file).then(
      (table) => expect(new Set(Object.values(table).map((column) => column.length)).size).toBeLessThan(2),
      (error) => expect(error).toBeInstanceOf(DroverError),
    );
  });
  await fc.assert(property, { seed: 1, numRuns: 2000 });
});

test('what toCsv writes reads back', async () => {
  const row = fc.record({
    s: fc.option(text(PIECES, 5).filter((cell) => cell !== '')),
    n: fc.double().map((number) => number + 0),
    b: fc.option(fc.boolean()),
  });
  const property = fc.asyncProperty(fc.array(row, { minLength: 1, maxLength: 5 }), async (rows) => {
    const column = (name) => rows.map((cells) => cells[name]);
    expect(await read(toCsv(rows))).toEqual({ s: column('s'), n: column('n'), b: column('b') });
  });
  await fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('lines that are split without the parser give the rows that it gives', () => {
  const source = text([...',,,\t""\n\n ab\f\xa0\u2003', '"a"', '"a,b"'], 25);
  const dialect = fc.record({ delimiter: fc.constantFrom(',', '\t', ' '), literalQuotes: fc.boolean() });
  const property = fc.property(source, dialect, (csv, given) => {
    const rows = [];
    try {
      eachRow(csv.split(/(?<=\n)/), given, 1, (row) => rows.push(row));
    } catch (error) {
      expect(error).toBeInstanceOf(DroverError);
    }
    expect(rows).toEqual(sampleRows(csv.endsWith('\n') ? csv : `${csv}\n`, given));
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
