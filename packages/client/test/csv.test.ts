import { expect, test } from 'vitest';
import { CSV_START, csvLine, toCsv } from '#client/csv.js';

test.each([
  [[null, undefined, ''], ',,'],
  [[-1.5, 0, -7n, 1e20], '-1.5,0,-7,1e+20'],
  [[Number.NaN, Infinity, -Infinity], 'NaN,Inf,-Inf'],
  [[true, false], 'TRUE,FALSE'],
  [[new Date(0), new Date(Number.NaN)], '1970-01-01T00:00:00.000Z,'],
  [[Buffer.from('hi'), Uint8Array.of(0xf8)], "aGk=,'+A=="],
  [[{ a: [-Infinity, 2n, Buffer.from('hi')] }], '"{""a"":[""-Inf"",""2"",""aGk=""]}"'],
  [[Float64Array.of(1, 2)], '"[1,2]"'],
  [['a,b', 'a"b', 'a\nb', 'a;=b', ' a'], '"a,b","a""b","a\nb","a;=b"," a"'],
  [['2024-03-01', 'marker 2', "'tis", 'a-1'], "2024-03-01,marker 2,'tis,a-1"],
])('writes %o', (cells, line) => {
  expect(csvLine(cells)).toBe(`${line}\r\n`);
});

test.each(['=1+1', '+a', '-a', '@SUM(A1)', '＝1', ' =1', '\tx', '\rx'])('a spreadsheet does not run %j', (text) => {
  expect(csvLine([text])).toMatch(/^"?'/);
});

test.each(['007', '12', '1E5', '3/4', '5%', 'SEPT2', 'TRUE', 'NA', "'007"])('%j is marked as text', (text) => {
  expect(csvLine([text])).toBe(`'${text}\r\n`);
});

test('the header is every key, guarded as cells are', () => {
  expect(toCsv([{ a: 1 }, { '=b': 2, constructor: 3 }])).toBe(`${CSV_START}a,'=b,constructor\r\n1,,\r\n,2,3\r\n`);
});

test('names choose and order the columns', () => {
  expect(toCsv([{ a: 1, 'b.c': 2, d: 3 }], ['b.c', 'a'])).toBe('\uFEFFb.c,a\r\n2,1\r\n');
  expect(toCsv([], ['a'])).toBe('\uFEFFa\r\n');
});
