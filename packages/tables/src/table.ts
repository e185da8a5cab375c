/** A table by column, in the file's order. A missing cell is `null`. */
export interface Table {
  names: string[];
  columns: unknown[][];
}

export const INPUT_FORMATS = ['csv', 'tsv', 'json', 'jsonl'] as const;

export type InputFormat = (typeof INPUT_FORMATS)[number];

/** What settles a file that can be read in more than one way. Each key is a flag of `addTableFlags`. */
export interface TableOptions {
  /** Default: from the extension, then from the content. */
  inputFormat?: InputFormat;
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
  /** More of them, from a function's declared types. The table need not have these. No flag sets it. */
  declaredText?: readonly string[];
  /** Reads the cells that a short row lacks as missing. Default: such a row is refused. */
  fill?: boolean;
  /** Reads `"` as an ordinary character. Default: it encloses a cell. */
  literalQuotes?: boolean;
}

/** A table whose cells have no types yet. */
export interface RawTable<Cell> {
  names: string[];
  columns: Cell[][];
  /** Where a row is in the file, such as `line 7`. */
  place(row: number): string;
}
