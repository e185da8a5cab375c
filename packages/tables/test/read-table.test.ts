import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command } from 'commander';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { addTableFlags } from '#cli/table-flags.js';
import { readTable } from '#tables/read-table.js';
import { read } from './read.js';

const CSV = 'name,zip,dose,ok\nZoë’s €,01234,1.5,TRUE\nJosé,98765,NA,FALSE\nAnn,00501,-1234.25,\n';
const GERMAN = 'name;zip;dose;ok\r\nZoë’s €;01234;1,5;WAHR\r\nJosé;98765;;FALSCH\r\nAnn;00501;-1.234,25;\r\n';
const CLEAN = {
  name: ['Zoë’s €', 'José', 'Ann'],
  zip: ['01234', '98765', '00501'],
  dose: [1.5, null, -1234.25],
  ok: [true, false, null],
};
const ROWS = [0, 1, 2].map((row) => Object.fromEntries(Object.entries(CLEAN).map(([k, cells]) => [k, cells[row]])));

test.each([' ', '\t', ';'])("reads what R's write.table saves with %j, as read.table does", async (sep) => {
  const save = `d <- data.frame(n = c(1.5, NA), s = c("a b", "c")); sep <- ${JSON.stringify(sep)}`;
  const saved = (more) => execFileSync('Rscript', ['-e', `${save}; write.table(${more}, sep = sep)`]);
  const columns = { n: [1.5, null], s: ['a b', 'c'] };
  expect(await read(saved('d'))).toEqual({ X: [1, 2], ...columns });
  expect(await read(saved('d, row.names = c("p", "q")'))).toEqual({ X: ['p', 'q'], ...columns });
  expect(await read(saved('d, row.names = FALSE'))).toEqual(columns);
});

test('takes neither a quoted title nor a trailing delimiter for row names', async () => {
  expect(await read('"Doses";"March"\n"a";"b";"c"\n"1";"2";"3"\n')).toEqual({ a: [1], b: [2], c: [3] });
  expect(await read('"a";"b"\n"x";1;\n')).toEqual({ a: ['x'], b: [1] });
  await expect(read('"a","b"\n"x",1,5\n')).rejects.toThrow('has 3 cells');
});

function flags(...words) {
  const command = new Command().exitOverride().configureOutput({ writeErr() {} });
  return addTableFlags(command).parse(words, { from: 'user' }).opts();
}

test.each(
  Object.entries({
    clean: CSV,
    'a byte-order mark': `\uFEFF${CSV}`,
    'UTF-16 with tabs': iconv.encode(CSV.replaceAll(',', '\t'), 'utf-16le', { addBOM: true }),
    'unmarked UTF-16': iconv.encode(CSV, 'utf-16be'),
    'Windows-1252, semicolons and decimal commas': iconv.encode(GERMAN, 'windows-1252'),
    'a declared delimiter': `sep=;\r\n${GERMAN}`,
    'CR line ends': CSV.replaceAll('\n', '\r'),
    'empty rows': CSV.replaceAll('\n', '\n\n,,,\n'),
    'empty columns': CSV.replace(/^.+$/gm, ',$&,,'),
    'a title': `Doses\n${CSV}`,
    'a title with a comma': `Doses, March\n\n${GERMAN}`,
    'a padded title': `Doses;;;\r\nSaved;2024;;\r\n;;;\r\n${GERMAN}`,
    'every cell quoted': CSV.replace(/[^,\n]+/g, '"$&"'),
    'spaces around cells': CSV.replaceAll(',', ' , '),
    'codes as formulas': CSV.replace('01234', '="01234"'),
    'a repeated header': CSV.replace('Ann', '\uFEFFname,zip,dose,ok\nAnn'),
    'JSON rows': JSON.stringify(ROWS, null, 2),
    'JSON columns': JSON.stringify(CLEAN),
    'JSON rows in an envelope': JSON.stringify({ count: 3, data: ROWS }),
    'JSON Lines in UTF-16': iconv.encode(ROWS.map((row) => JSON.stringify(row)).join('\r\n\r\n'), 'utf-16'),
  }),
)('%s gives the clean table with no flag', async (_, content) => {
  expect(Object.entries(await read(content, {}, 'table'))).toEqual(Object.entries(CLEAN));
});

test.each([
  ['x\n9007199254740993\n1', ['9007199254740993', '1']],
  ['x\n008.45\n1', ['008.45', '1']],
  ['x\n2024-03-01', ['2024-03-01']],
  ['x\nT\nF', ['T', 'F']],
  ['x\n1\n2\nX\nY', ['1', '2', 'X', 'Y']],
  ['x\nInf\n-Inf\nNaN\n1e-3', [Infinity, -Infinity, Number.NaN, 0.001]],
  ['x\n1,5\n2,25', [1.5, 2.25]],
  ['x\n1.234', [1.234]],
  ['x;y\n1.234;0,5', [1234]],
  ['x,y\n"1,234",0.5', [1234]],
  ['x,y\n5" disk,1\n"a\r\nb",2', ['5" disk', 'a\nb']],
  ['x,2020,2021\na,1,2', ['a']],
  ['x,y', []],
  ['[{"x":9007199254740993},{"x":1}]', ['9007199254740993', '1']],
  ['[{"x":"a 9007199254740993"},{"x":"NA"}]', ['a 9007199254740993', 'NA']],
  ['[{"x":1},{"x":"NA"},{"x":"-Inf"},{}]', [1, null, -Infinity, null]],
  ['{"x":[1,2]}\n{"x":3}', [[1, 2], 3]],
])('types the column of %j', async (content, x) => {
  expect((await read(content, {}, 'table')).x).toEqual(x);
});

test.each([
  ['x;y\n1.234;a', /line 2: '1.234'.*--decimal comma for 1234/, ['--decimal', 'comma'], [1234]],
  ['x,y\n"1,234",a', /line 2: '1,234'.*--decimal point for 1234/, ['--decimal', 'point'], [1234]],
  ['x,y\n1.234,"1,2"', /line 2: '1.234'.*--decimal point/, ['--text', 'y'], [1.234]],
  ['x;y\n1.2;3,5', /'1.2'.*'3,5'.*--text x/, ['--text', 'x'], ['1.2']],
  ['x\n192.168.100.200', /number or a code.*--text x/, ['--text', 'x'], ['192.168.100.200']],
  ['x\n1 234 567', /number or a code.*--decimal point/, ['--decimal', 'point'], [1234567]],
  ['y,x\n"a\nb",1\n\nc,n/a', /line 5: 'n\/a'.*--na 'n\/a'/, ['--na', 'n/a', '--na', '-'], [1, null]],
  ['x\n5%\n7%', /line 2: '5%'.*--text x/, ['--text', 'x'], ['5%', '7%']],
  ['Report\nx,y\na,b', /line 1, 'Report'.*--skip 1/, ['--skip', '1'], ['a']],
  ['My report\n\nx\na', /line 1, 'My report'.*--skip 2/, ['--skip', '2'], ['a']],
  ['x\nLee, Ann\nRoe, Bo', /--delimiter tab/, ['--delimiter', 'tab'], ['Lee, Ann', 'Roe, Bo']],
  ['1,2\n3,4', /line 1, '1,2'.*--names/, ['--names', 'x,y'], [1, 3]],
  ['y,x\n1,2\n3', /line 3, '3', has 1 cell.*--fill/, ['--fill'], [2, null]],
  ['y,x\na,2\nTotal,2\n\n', /line 3.*--skip-end 1/, ['--skip-end', '1'], [2]],
  ['x;a,b\nc;d,e', /--delimiter ';'/, ['--delimiter', ';'], ['c']],
  ['x\ty\n"Hi" she said\t1', /line 2.*--literal-quotes/, ['--literal-quotes'], ['"Hi" she said']],
  [iconv.encode('x\nМосква', 'cp1251'), /line 2.*--encoding/, ['--encoding', 'windows-1251'], ['Москва']],
  [iconv.encode('x\nJosé', 'macintosh'), /line 2.*--encoding/, ['--encoding', 'macintosh'], ['José']],
  ['[{"x":1},{"x":"2"}]', /row 2: the string '2'.*--text x/, ['--text', 'x'], ['1', '2']],
  ['{"x":[1,2],"y":[]}', /--input-format jsonl/, ['--input-format', 'jsonl'], [[1, 2]]],
])('the flag that the message names settles case %#', async (content, message, words, x) => {
  await expect(read(content)).rejects.toMatchObject({ code: 'INVALID_CALL', message: expect.stringMatching(message) });
  expect((await read(content, flags(...words))).x).toEqual(x);
});

test.each([
  ['', {}, /table\.csv: .*empty/],
  ['x,x\n1,2', {}, /'x' twice/],
  ['x,y\n1,2\n3,4,5\n6,7', {}, /line 3.*3 cells/],
  ['x,y\n1,2\n3,"4\n5,6', {}, /line 3: a quote is never closed/],
  ['PK\x03\x04', {}, /xlsx.*cut short/],
  [Buffer.concat([Buffer.from('x\né\n'), Buffer.of(0xe9)]), {}, /line 3 is not UTF-8/],
  ['{"x":1}\n\n{"x":}', {}, /line 3 is not valid JSON/],
  ['[{"x":1},\n[2]]', {}, /row 2 is an array/],
  ['dose\n1', { text: ['dos'] }, /Did you mean 'dose'/],
  ['x\n1,5', { decimal: 'point' }, /line 2: '1,5'.*--decimal point/],
  ['x\n1', { encoding: 'nope' }, /--encoding takes.*'nope'/],
  ['x\n1', { delimiter: '' }, /--delimiter takes/],
])('refuses %j with %j', async (content, options, message) => {
  const refusal = { code: 'INVALID_CALL', message: expect.stringMatching(message) };
  await expect(read(content, options)).rejects.toMatchObject(refusal);
});

test('row names are the column X', async () => {
  expect(await read('"","a"\n"r1",5\n')).toEqual({ X: ['r1'], a: [5] });
});

test('an empty --na keeps NA as text', async () => {
  expect(await read('country\nNA\nDE', flags('--na', ''))).toEqual({ country: ['NA', 'DE'] });
});

test('the flags set nothing unless given, and check their values', () => {
  expect(flags()).toEqual({});
  expect(() => flags('--skip', 'two')).toThrow(/whole number/);
});

test('a missing file is NOT_FOUND, and a folder is not a table', async () => {
  const folder = fileURLToPath(new URL('.', import.meta.url));
  await expect(readTable(join(folder, 'none.csv'))).rejects.toMatchObject({ code: 'NOT_FOUND' });
  await expect(readTable(folder)).rejects.toThrow(/it is a folder/);
});

test('- is stdin', () => {
  const module = new URL('../../../dist/tables/src/read-table.js', import.meta.url);
  const script = `import('${module}').then((m) => m.readTable('-')).then((t) => console.log(JSON.stringify([t.names, t.columns.map((c) => c.values[0])])))`;
  const output = execFileSync(process.execPath, ['-e', script], { input: 'a\tb\n1\tx\n', encoding: 'utf8' });
  expect(JSON.parse(output)).toEqual([
    ['a', 'b'],
    [1, 'x'],
  ]);
});

test.each([
  ['UTF-8', (text) => text],
  ['UTF-16 with CRLF', (text) => iconv.encode(text.replaceAll('\n', '\r\n'), 'utf-16')],
  ['Windows-1252 with CR', (text) => iconv.encode(text.replaceAll('\n', '\r'), 'windows-1252')],
])('a long file in %s keeps its cells and its line numbers across blocks', async (_, encode) => {
  const x = Array.from({ length: 9000 }, (_, row) =>
    row === 5000 ? 'long\n'.repeat(40_000) : row % 900 ? `é${row}` : 'a "b"\nc',
  );
  const text = `Title\nx,y\n${x.map((cell, row) => `"${cell.replaceAll('"', '""')}",${row}\n`).join('')}`;
  expect(await read(encode(`${text}Total,1\n`), { skip: 1, skipEnd: 1 })).toEqual({ x, y: [...x.keys()] });
  const line = text.split('\n').length;
  await expect(read(encode(`${text}z,n/a\n`))).rejects.toThrow(`line ${line}: 'n/a'`);
  await expect(read(encode(`${text}z,"1\n`))).rejects.toThrow(`line ${line}: a quote is never closed`);
});
