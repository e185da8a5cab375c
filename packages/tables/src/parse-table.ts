// Chooses a reader by the file's content. Each reader's libraries are loaded only for a file of its format.
import { DroverError, messageOf } from '#protocol/errors.js';
import { brand, type RValue } from '#protocol/values/r-value.js';
import { frameOf, tableOf } from './columns/frame.js';
import { type BinaryFormat, binaryFormatOf } from './common/binary-format.js';
import { checkOptions } from './common/check-options.js';
import { type Compression, DECOMPRESSORS } from './common/decompress.js';
import { refusal } from './common/refusal.js';
import { release } from './common/release.js';
import { type ParsedTable, rowNumber, type Table, type TableOptions } from './common/table.js';
import { applyOptions } from './typing/apply-options.js';

const MOST_WARNINGS = 10;

export interface Source {
  /** For messages, and for the extension of a file that is text. */
  name: string;
  /** Bytes that it may unpack to. */
  limit: number;
  /** The reader may overwrite or free them. */
  read(): Promise<Buffer>;
}

export async function parseTable(source: Source, options: TableOptions): Promise<Table> {
  const content = await parse(source, options);
  if (!('type' in content)) return content;
  throw refusal(`${source.name}: it holds no data frame, so it has no rows.`);
}

/** A data frame, or whatever an rds holds. */
export async function parseValue(source: Source, options: TableOptions): Promise<RValue> {
  const content = await parse(source, options);
  return brand('type' in content ? content : frameOf(content));
}

async function parse(source: Source, given: TableOptions): Promise<Table | RValue> {
  const warnings: string[] = [];
  const options = { ...checkOptions(given), warn: (message: string) => void warnings.push(message) };
  try {
    const content = await readContent(source, options);
    const result = 'type' in content ? content : applyOptions(content, options);
    const more = warnings.splice(MOST_WARNINGS).length;
    if (more > 0) warnings.push(`there ${more === 1 ? 'is 1 more warning' : `are ${more} more warnings`}.`);
    for (const message of warnings) given.warn?.(`${source.name}: ${message}`);
    return result;
  } catch (error) {
    if (!(error instanceof DroverError)) throw error;
    throw new DroverError(error.code, `${source.name}: ${error.message}`, { cause: error.cause });
  }
}

async function readContent({ name, limit, read }: Source, options: TableOptions): Promise<ParsedTable | RValue> {
  let bytes = await read();
  let format = binaryFormatOf(bytes);
  for (let layer = 0; isCompression(format); layer++) {
    // A browser may save a .gz file with a second layer.
    if (layer === 2) throw refusal('it is compressed more than twice. Unpack it first.');
    const packed = bytes;
    bytes = await unlessDamaged(format, DECOMPRESSORS[format](packed, limit));
    release(packed);
    format = binaryFormatOf(bytes);
  }
  if (format) return unlessDamaged(format, readBinary(format, bytes, limit, options));
  const { readText } = await import('./text/read-text.js');
  return readText(bytes, name.replace(/\.(?:gz|xz|bz2|zst)$/i, ''), options);
}

function isCompression(format: BinaryFormat | undefined): format is Compression {
  return format !== undefined && format in DECOMPRESSORS;
}

async function readBinary(
  format: Exclude<BinaryFormat, Compression>,
  bytes: Buffer,
  limit: number,
  options: TableOptions,
): Promise<ParsedTable | RValue> {
  if (format === 'xlsx') return (await import('./xlsx/read-xlsx.js')).readXlsx(bytes, limit, options);
  if (format === 'Parquet') return (await import('./parquet/read-parquet.js')).readParquet(bytes, limit, options);
  if (format === 'Arrow') return (await import('./arrow/read-arrow.js')).readArrow(bytes, limit, options);
  const value = (await import('./rds/read-rds.js')).readRds(bytes, limit);
  const table = tableOf(value);
  return table ? { ...table, place: rowNumber } : value;
}

/** A library meets a damaged file with an error of any kind. */
function unlessDamaged<Content>(format: BinaryFormat, reading: Promise<Content>): Promise<Content> {
  return reading.catch((cause) => {
    if (cause instanceof DroverError || cause?.code === 'ERR_MODULE_NOT_FOUND') throw cause;
    const message = `it starts as ${format} does, but is cut short or damaged (${messageOf(cause).slice(0, 200)}).`;
    throw new DroverError('INVALID_CALL', message, { cause });
  });
}
