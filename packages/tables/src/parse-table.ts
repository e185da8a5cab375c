// Chooses a reader by the file's content. Each reader's libraries are loaded only for a file of its format.
import { DroverError, messageOf } from '#protocol/errors.js';
import { brand, type RValue } from '#protocol/values/r-value.js';
import { applyOptions, withTextColumns } from './apply-options.js';
import { type BinaryFormat, binaryFormatOf } from './binary-format.js';
import { checkOptions } from './check-options.js';
import { mayCodeColumn } from './columns/coded.js';
import { frameOf, tableOf } from './columns/frame.js';
import { gunzip } from './gunzip.js';
import { refusal } from './refusal.js';
import { release } from './release.js';
import { type ParsedTable, rowNumber, type Table, type TableOptions } from './table.js';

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
  const options = checkOptions(given);
  try {
    const content = await readContent(source, options);
    return 'type' in content ? content : applyOptions(content, options);
  } catch (error) {
    if (!(error instanceof DroverError)) throw error;
    throw new DroverError(error.code, `${source.name}: ${error.message}`, { cause: error.cause });
  }
}

async function readContent({ name, limit, read }: Source, options: TableOptions): Promise<ParsedTable | RValue> {
  let bytes = await read();
  // A browser may save a .gz file with a second layer.
  for (let layer = 0; layer < 2 && binaryFormatOf(bytes) === 'gzip'; layer++) {
    const packed = bytes;
    bytes = await unlessDamaged('gzip', gunzip(packed, limit));
    release(packed);
  }
  const format = binaryFormatOf(bytes);
  if (format) return unlessDamaged(format, readBinary(format, bytes, limit, options));
  const { readText } = await import('./read-text.js');
  return readText(bytes, name.replace(/\.gz$/i, ''), withTextColumns(options));
}

async function readBinary(
  format: BinaryFormat,
  bytes: Buffer,
  limit: number,
  options: TableOptions,
): Promise<ParsedTable | RValue> {
  if (format === 'gzip') throw refusal('it is compressed with gzip more than twice. Unpack it first.');
  if (format === 'xlsx') return (await import('./xlsx/read-xlsx.js')).readXlsx(bytes, limit, options);
  if (format === 'Parquet') {
    const mayCode = (name: string): boolean => mayCodeColumn(options, name);
    return (await import('./parquet/read-parquet.js')).readParquet(bytes, limit, mayCode);
  }
  if (format === 'Arrow') return (await import('./arrow/read-arrow.js')).readArrow(bytes, limit);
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
