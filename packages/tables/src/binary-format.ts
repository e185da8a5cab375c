import { refusal } from './refusal.js';

export type BinaryFormat = 'gzip' | 'xlsx' | 'Parquet' | 'Arrow' | 'rds';

const REPACK = 'Unpack it first or, if it is an rds, save it with compress = "gzip"';

/** By a file's first bytes, as Latin-1. Each has a byte that no header of a text file would. */
const FORMATS: [start: string | RegExp, BinaryFormat][] = [
  ['\x1f\x8b', 'gzip'],
  ['PK\x03\x04', 'xlsx'],
  ['PAR1\x15', 'Parquet'],
  ['ARROW1\0\0', 'Arrow'],
  ['\xff\xff\xff\xff', 'Arrow'],
  ['X\n\0\0\0', 'rds'],
  ['B\n\x02\0\0\0', 'rds'],
  ['B\n\x03\0\0\0', 'rds'],
];

const OTHERS: [start: string | RegExp, advice: string][] = [
  [
    '\xd0\xcf\x11\xe0',
    'an old Excel workbook (.xls), or one with a password. Open it, and save it as .xlsx with no password',
  ],
  [/^RD[XBA][23]\n/, 'an R workspace (.RData), which may hold many objects. Load it, and save one with saveRDS()'],
  [/^A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n/, 'an rds in ASCII. Save it again without ascii = TRUE'],
  [/^BZh\d1AY&SY/, `compressed with bzip2. ${REPACK}`],
  ['\xfd7zXZ\0', `compressed with xz. ${REPACK}`],
  ['\x28\xb5\x2f\xfd', `compressed with zstd. ${REPACK}`],
  ['FEA1\0', 'a Feather file of version 1. Save it as version 2, or as Parquet'],
  ['PARE\x15', 'an encrypted Parquet file. Save it without encryption'],
];

/** The format of a file that is not text. Refuses the formats that are known, but not read. */
export function binaryFormatOf(bytes: Buffer): BinaryFormat | undefined {
  const head = bytes.toString('latin1', 0, 32);
  const matches = ([start]: [string | RegExp, string]): boolean =>
    typeof start === 'string' ? head.startsWith(start) : start.test(head);
  const other = OTHERS.find(matches);
  if (other) throw refusal(`it is ${other[1]}.`);
  if (head.startsWith('PAR1') && bytes.toString('latin1', bytes.length - 4) === 'PAR1') return 'Parquet';
  return FORMATS.find(matches)?.[1];
}
