import type { RValue } from '#protocol/values/r-value.js';

/** A table by column, in the file's order. Each column is the vector that R will get. */
export interface Table {
  names: string[];
  columns: RValue[];
  rows: number;
  /** Those of a data frame that R saved, such as its classes and row names. */
  attributes?: Record<string, RValue>;
}

export const INPUT_FORMATS = ['csv', 'tsv', 'json', 'jsonl'] as const;

export type InputFormat = (typeof INPUT_FORMATS)[number];

export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;

export type DateOrder = (typeof DATE_ORDERS)[number];

/** The columns that a function's declared types settle. The table need not have them. */
export interface DeclaredColumns {
  text: readonly string[];
  date: readonly string[];
  number: readonly string[];
  logical: readonly string[];
  duration: readonly string[];
}

/** What settles a file that can be read in more than one way. Each key is a flag of `addTableFlags`. */
export interface TableOptions {
  /** Of a file that is text. Default: from the extension, then from the content. */
  inputFormat?: InputFormat;
  /** A workbook's sheet, by name or by position from 1. Default: the only one that has data. */
  sheet?: string;
  /** The encoding of a file that has no byte-order mark. Default: UTF-8, UTF-16 or Windows-1252, whichever fits. */
  encoding?: string;
  /** The character between cells, or `tab`. Default: a comma, semicolon, tab or bar, whichever fits. */
  delimiter?: string;
  /** The decimal mark: `.` or `point`, `,` or `comma`. Default: the one that the file's numbers show. */
  decimal?: string;
  /** Lines to drop from the top. The next row is then the header, whatever it looks like. Default: drop a title. */
  skip?: number;
  /** Lines to drop from the end, not counting empty ones. Default: 0. */
  skipEnd?: number;
  /** The column names of a file that has no header. */
  names?: readonly string[];
  /** The cells that mean "missing", besides empty ones. Default: `NA`, which a given list replaces. */
  na?: readonly string[];
  /** Columns to read as text, whatever they look like. */
  text?: readonly string[];
  /** Columns to read as dates, or as times if any cell has a time of day. */
  date?: readonly string[];
  /** How to read a date such as 01/02/2024. Default: the only order that fits its whole column. */
  dateOrder?: DateOrder;
  /** No flag sets it. */
  declared?: DeclaredColumns;
  /** Whether the value is a whole argument for a worker of this release, which takes text as codes. No flag sets it. */
  mayCode?: boolean;
  /** Reads the cells that a short row lacks, and formulas with no saved value, as missing. Default: they are refused. */
  fill?: boolean;
  /** Reads `"` as an ordinary character. Default: it encloses a cell. */
  literalQuotes?: boolean;
  /** Told of each doubtful reading, such as numbers that became text. No flag sets it. */
  warn?: (message: string) => void;
}

/** Where a row is in the file, such as `line 7`. */
export type Place = (row: number) => string;

/** A table as its format gives it, before the options that name columns are applied. */
export interface ParsedTable extends Table {
  place: Place;
}

export function rowNumber(row: number): string {
  return `row ${row + 1}`;
}
