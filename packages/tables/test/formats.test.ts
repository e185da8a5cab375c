import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DroverError } from '#protocol/errors.js';
import { MIB } from '#protocol/limits.js';
import { toColumn } from '#tables/columns/column.js';
import { parseTable } from '#tables/parse-table.js';
import { writeTable } from '#tables/write/write-table.js';
import { read, readVectors, readWarned } from './read.js';
import { raw, workbook } from './workbook.js';

const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));
const pack = (program, input) => execFileSync(program, ['-c', '-1'], { input });
const of = (type, cells, more = {}) => ({ kind: { type, ...more }, cells });
const readColumns = async (content, options = {}) =>
  Object.fromEntries(
    Object.entries(await readVectors(content, options)).map(([name, vector]) => [name, toColumn(vector)]),
  );

/** What fixtures/make.py writes. */
const EVERY_TYPE = {
  small: of('integer', [1, null, -3]),
  least: of('double', [-(2 ** 31), null, 1]),
  long: of('double', [1, null, -(2 ** 40)]),
  id: of('int64', [2n ** 53n + 1n, null, -5n]),
  huge: of('text', ['18446744073709551615', null, '5']),
  float: of('double', [1.5, null, Number.NaN]),
  text: of('text', ['007', null, 'é😀']),
  flag: of('logical', [true, null, false]),
  day: of('date', [19_783, null, -25_567]),
  naive: of('time', [1_709_287_200, null, -1], { zone: 'UTC' }),
  zoned: of('time', [1_709_287_200.5, null, 0], { zone: 'America/New_York' }),
  clock: of('clock', [3723, null, 82_800]),
  wait: of('duration', [1.5, null, -0.001]),
  price: of('double', [1.25, null, -0.1]),
  key: of('int64', [2n ** 60n + 1n, null, -1n]),
  grade: of('factor', ['hi', null, 'lo'], { levels: ['lo', 'mid', 'hi'], ordered: true }),
  blob: of('bytes', [expect.objectContaining({ length: 2, 1: 255 }), null, expect.objectContaining({ length: 0 })]),
  list: of('text', ['[1,2]', null, '[]']),
  record: of('text', ['{"a":1,"b":"x"}', null, '{"a":2,"b":null}']),
};

test.each([
  'pyarrow.parquet',
  'pages2-lz4.parquet',
  'int96-delta-zstd.parquet',
  'checksums.parquet',
  'lz4.feather',
  'zstd.arrows',
])('every type of %s survives, whatever the file is called', async (name) => {
  expect(await readColumns(fixture(name))).toEqual(EVERY_TYPE);
});

test("reads Polars's views, and its dictionaries that follow the rows", async () => {
  expect(await read(fixture('polars.arrow'))).toEqual({ text: ['007', null, 'é😀'], grade: ['hi', null, 'lo'] });
});

test('reads a dictionary within a dictionary, and checks each before its cells are made', async () => {
  const file = fixture('nested-dictionaries.arrow');
  const [first, second] = [
    [1, 2],
    [3, 4],
  ];
  expect(await read(file)).toEqual({ x: [[first, second], [second], [first, second]] });
  const offsets = file.indexOf(Buffer.from(Int32Array.of(0, 1, 3).buffer));
  file.writeInt32LE(2 ** 31 - 1, offsets + 8);
  await expect(read(file)).rejects.toThrow(/a column does not fit its buffers/);
});

test('--text applies to a typed format', async () => {
  const { id, day, grade } = await readColumns(fixture('pyarrow.parquet'), { text: ['id', 'day', 'grade'] });
  expect([id, day, grade].map(({ cells }) => cells[0])).toEqual(['9007199254740993', '2024-03-01', 'hi']);
});

test('gzip is taken off any format, and the extension under it counts', async () => {
  expect(await read(gzipSync('x;y\n1,5;a\n'))).toEqual({ x: [1.5], y: ['a'] });
  expect(await read(gzipSync('{"x":[1,2]}'), {}, 'a.jsonl.gz')).toEqual({ x: [[1, 2]] });
  expect((await read(gzipSync(fixture('pyarrow.parquet')))).small).toEqual([1, null, -3]);
});

test.each(['xz', 'bzip2', 'zstd'])('%s is taken off, stream after stream, and never in part', async (program) => {
  const [first, second] = [pack(program, 'x\n1\n'), pack(program, '2\n')];
  const joined = Buffer.concat([first, second]);
  expect(await read(joined)).toEqual({ x: [1, 2] });
  await expect(read(Buffer.from(joined).fill(1, first.length, first.length + 1))).rejects.toThrow(/damaged/);
  for (let end = first.length + 1; end < joined.length; end++) {
    await expect(read(joined.subarray(0, end)), `${end}`).rejects.toThrow(/damaged/);
  }
});

test.each(['nested.parquet', 'nested.arrows'])('reads the maps and lists of %s', async (name) => {
  const cycle = (...cells) => [...cells, ...cells, ...cells, ...cells];
  expect(await read(fixture(name))).toMatchObject({
    map: cycle({ a: 1, b: 2 }, null, {}),
    lists: cycle([['a', null], []], null, ['b']),
    flags: cycle([true, false], [], null),
    pair: cycle([1, 2], [3, 4], [5, 6]),
    words: cycle('apple', 'applet', null),
  });
});

test("reads Polars's LZ4 frames, and checks their checksums", async () => {
  const file = fixture('polars-lz4.arrow');
  expect((await read(file)).n).toEqual([...Array(40).keys()]);
  const at = file.indexOf('a text');
  await expect(read(file.fill('A', at, at + 1))).rejects.toThrow(/fails its checksum/);
});

test.each(['parquet', 'arrow'])('repeated names in %s are made unique, with a warning', async (format) => {
  expect(await readWarned(fixture(`repeated-names.${format}`))).toEqual({
    table: { a: [1], 'a.2': [2], 'a.1': [3] },
    warnings: expect.stringMatching(/more than one column 'a'/),
  });
});

test.each([
  ['encrypted.parquet', /is an encrypted Parquet file/],
  ['encrypted-columns.parquet', /is an encrypted Parquet file/],
  ['big-endian.arrows', /is a big-endian Arrow file/],
])('says why %s is not read', async (name, message) => {
  await expect(read(fixture(name))).rejects.toThrow(message);
});

test('an Arrow stream that is cut never gives fewer rows in silence', async () => {
  const stream = fixture('nested.arrows');
  const rows = [];
  for (let end = 4; end < stream.length; end += 4) {
    const { table, warnings } = await readWarned(stream.subarray(0, end)).catch((error) => {
      expect(error.message).toMatch(/cut short or damaged/);
      return {};
    });
    if (table) rows.push([table.map.length, /no end marker/.test(warnings)]);
  }
  // Between two messages, a stream may end.
  expect(rows).toEqual([0, 0, 6, 12].map((count) => [count, true]));
  await expect(read(Buffer.concat([stream, stream]))).rejects.toThrow(/more follows the end/);
});

test('a text file may start as a binary one does', async () => {
  expect(await read('PAR1,PAR2\n1,2\n')).toEqual({ PAR1: [1], PAR2: [2] });
  expect(await read('X\n1\n')).toEqual({ X: [1] });
});

const text = fc.oneof(
  fc.string({ unit: 'grapheme', maxLength: 4 }),
  fc.constantFrom('=1+1', '007', 'NA', '_x0041_', ' a\r\n\x01<'),
);
const KINDS = [
  [{ type: 'logical' }, fc.boolean()],
  [{ type: 'integer' }, fc.integer({ min: -(2 ** 31) + 1 })],
  [{ type: 'double' }, fc.double()],
  [{ type: 'text' }, text.filter((cell) => !cell.includes('\0'))],
  [{ type: 'date' }, fc.integer({ min: -25_000, max: 100_000 })],
  [{ type: 'time', zone: '<+0530>-05:30' }, fc.integer().map((count) => count / 4)],
  [{ type: 'duration' }, fc.integer().map((count) => count / 4)],
  [{ type: 'clock' }, fc.nat(86_399)],
  [{ type: 'factor', levels: ['z', 'unused', 'a'], ordered: true }, fc.constantFrom('a', 'z')],
];
const tables = (least) =>
  fc
    .integer({ min: least, max: 40 })
    .chain((rows) =>
      fc.record(
        Object.fromEntries(
          KINDS.map(([kind, cell]) => [
            kind.type,
            fc.array(fc.option(cell), { minLength: rows, maxLength: rows }).map((cells) => ({ kind, cells })),
          ]),
        ),
        { noNullPrototype: true },
      ),
    );

test.each([
  ['parquet', 1],
  ['arrow', 0],
  ['arrows', 0],
])('what is written as %s reads back', async (format, least) => {
  const property = fc.asyncProperty(tables(least), async (table) => {
    expect(await readColumns(await writeTable(new Map(Object.entries(table)), format))).toEqual(table);
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test('what is written as xlsx reads back', async () => {
  const property = fc.asyncProperty(tables(1), async (table) => {
    const index = of('integer', [...table.text.cells.keys()]);
    const back = await readColumns(await writeTable(new Map(Object.entries({ index, ...table })), 'xlsx'));
    // A sheet has no NaN, no -0 and no empty text.
    const kept = (cell) => (cell === '' || Number.isNaN(cell) ? null : cell === 0 ? 0 : cell);
    for (const [name, { cells }] of Object.entries(table)) {
      if (name === 'double' && !cells.some(Number.isFinite)) continue;
      expect(back[name].cells.map(kept), name).toEqual(cells.map(kept));
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

test('a long table crosses groups of rows, and its strings cross parts', async () => {
  const cells = Array.from({ length: 140_000 }, (_, row) => (row % 7 ? `row ${row}` : null));
  const back = await read(await writeTable(new Map([['x', of('text', cells)]]), 'parquet'));
  expect(back.x.join()).toBe(cells.join());
});

test.each([
  [of('text', ['a'.repeat(32_768)]), /row 1 of column 'x'.*32767/],
  [of('logical', new Array(1_048_576).fill(null)), /1048576 rows/],
])('refuses what a workbook cannot hold: case %#', async (column, message) => {
  await expect(writeTable(new Map([['x', column]]), 'xlsx')).rejects.toMatchObject({
    code: 'LIMIT',
    message: expect.stringMatching(message),
  });
});

const repeated = (item, count) => writeTable(new Map([['x', of('text', new Array(count).fill(item))]]), 'parquet');
const LONG = 'a'.repeat(30_000);

test.each([
  ['gzip', () => gzipSync(Buffer.alloc(3 * MIB, 'a\n')), MIB],
  ...['xz', 'bzip2', 'zstd'].map((program) => [program, () => pack(program, Buffer.alloc(3 * MIB, 'aaaaaaaa\n')), MIB]),
  ['a sheet', () => workbook({ Data: `<a>${'<b/>'.repeat(MIB)}</a>` }), MIB],
  [
    'a shared string',
    () =>
      workbook(
        { Data: new Array(99).fill(0).map(() => [raw(' t="s"><v>0</v>')]) },
        { strings: `<si><t>${LONG}</t></si>` },
      ),
    MIB,
  ],
  ["Parquet's runs", () => fixture('vast.parquet'), 512 * MIB],
  ["Parquet's dictionary", () => repeated(LONG, 99), MIB],
  ["Arrow's nulls", () => fixture('vast.arrow'), 512 * MIB],
])('refuses %s that unpacks past the limit', async (_, make, limit) => {
  const reading = parseTable({ name: 'f', limit, read: async () => Buffer.from(await make()) }, {});
  await expect(reading).rejects.toMatchObject({
    code: 'LIMIT',
    message: expect.stringMatching(/^f: .*unpacks to more/),
  });
});

test.each([
  ['\xd0\xcf\x11\xe0', /old Excel workbook.*save it as \.xlsx/],
  ['RDX3\nX\n', /workspace.*saveRDS/],
  ['Salted__\x81\x02', /encrypted.*Decrypt it/],
  ['SQLite format 3\0', /SQLite database/],
])('says what to do with %j', async (start, message) => {
  await expect(read(Buffer.from(start, 'latin1'))).rejects.toThrow(message);
});

test('a file that is cut short is refused as such', async () => {
  const files = [
    fixture('pyarrow.parquet'),
    fixture('lz4.feather'),
    await workbook({ Data: [['x']] }),
    gzipSync('x\n1'),
  ];
  for (const file of files) {
    for (const share of [0.3, 0.6, 0.95]) {
      const error = await read(file.subarray(0, share * file.length)).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(DroverError);
      expect(error.message).toMatch(/cut short or damaged/);
    }
  }
});
