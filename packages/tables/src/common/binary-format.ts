import type { Compression } from './decompress.js';
import { refusal } from './refusal.js';

export type BinaryFormat = Compression | 'xlsx' | 'Parquet' | 'Arrow' | 'rds';

const AS_TABLE = 'Save it as CSV, xlsx or Parquet';
export const ENCRYPTED_PARQUET = 'an encrypted Parquet file. Save it without encryption';

/** By a file's first bytes, as Latin-1. Each has a byte that no header of a text file would. */
const FORMATS: [start: string | RegExp, BinaryFormat][] = [
  ['\x1f\x8b', 'gzip'],
  ['\xfd7zXZ\0', 'xz'],
  [/^BZh\d(?:1AY&SY|.rE8P\x90)/, 'bzip2'],
  ['\x28\xb5\x2f\xfd', 'zstd'],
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
  ['\x04\x22\x4d\x18', 'compressed with LZ4. Unpack it first'],
  ['7z\xbc\xaf', 'a 7-Zip archive. Unpack it first'],
  ['FEA1\0', 'a Feather file of version 1. Save it as version 2, or as Parquet'],
  // An encrypted part starts with its size, in four bytes.
  [/^PARE.{3}\0/s, ENCRYPTED_PARQUET],
  ['PARE\x15', ENCRYPTED_PARQUET],
  [/^(?:Salted__|age-encryption\.org\/|-----BEGIN (?:PGP MESSAGE|AGE ENCRYPTED))/, 'encrypted. Decrypt it first'],
  ['SQLite format 3\0', 'a SQLite database. Save one of its tables as CSV, xlsx or Parquet'],
  ['Obj\x01', `an Avro file. ${AS_TABLE}`],
  [/^\$FL[23]@\(#\)/, `an SPSS file. ${AS_TABLE}`],
  ['<stata_dta>', `a Stata file. ${AS_TABLE}`],
  [/^\0{12}\xc2\xea\x81\x60/, `a SAS file. ${AS_TABLE}`],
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
