import { DroverError } from '#protocol/errors.js';
import { Budget } from '../common/budget.js';
import { checkNoTotal, nameColumns } from '../common/header.js';
import { refusal, show } from '../common/refusal.js';
import type { ParsedTable, Place, TableOptions } from '../common/table.js';
import { type Context, EMPTY, typeColumn } from './cell-types.js';
import { findRows, type Rows } from './find-rows.js';
import { type Grid, type GridRow, readGrid } from './grid.js';
import { columnLetters } from './spelling.js';
import { chooseSheet, openWorkbook, rangeOf } from './workbook.js';

export async function readXlsx(bytes: Buffer, limit: number, given: TableOptions): Promise<ParsedTable> {
  const workbook = await openWorkbook(bytes, limit);
  const { name, path } = await chooseSheet(workbook, given.sheet);
  const options = { ...given, warn: (message: string) => given.warn?.(`sheet ${show(name)}: ${message}`) };
  try {
    if (!path) throw refusal('there is no table: it is a chart.');
    const grid = await readGrid(workbook, path);
    const rows = findRows(grid, await rangeOf(workbook, path), options);
    return toTable(rows, { grid, options, from1904: workbook.from1904, budget: new Budget(limit) });
  } catch (error) {
    if (!(error instanceof DroverError)) throw error;
    throw new DroverError(error.code, `sheet ${show(name)}: ${error.message}`);
  }
}

function toTable({ header, body: all, range }: Rows, context: Context): ParsedTable {
  const { grid, options, budget } = context;
  const headings = new Map(
    header && grid.cellsOf(header).map((cell) => [grid.columnOf(cell), grid.textOf(cell).trim()]),
  );
  // What has no name beside a range that is formatted as a table is a note.
  const belongs = (cell: number): boolean => !range || headings.has(grid.columnOf(cell));
  const body = all.filter(
    (row) => !repeats(grid, row, headings) && (belongs(row.start) || grid.cellsOf(row).some(belongs)),
  );

  const used = new Set(headings.keys());
  for (const { start, end } of body)
    for (let cell = start; cell < end; cell++) if (belongs(cell)) used.add(grid.columnOf(cell));
  const positions = [...used].sort((a, b) => a - b);
  budget.spend(positions.length * body.length * 8);
  const byPosition = new Map(positions.map((position) => [position, new Int32Array(body.length).fill(EMPTY)]));
  for (const [row, { start, end }] of body.entries()) {
    for (let cell = start; cell < end; cell++) {
      const cells = byPosition.get(grid.columnOf(cell));
      if (cells) cells[row] = cell;
    }
  }

  const columns = [...byPosition.values()];
  const textOf = (cell: number | undefined): string => (cell === undefined || cell === EMPTY ? '' : grid.textOf(cell));
  const firstValue = (at: number): string | undefined =>
    textOf(columns[at].find((cell) => textOf(cell).trim() !== '')) || undefined;
  if (options.names && options.names.length !== positions.length) {
    throw refusal(`it has ${positions.length} columns with data, but --names has ${options.names.length}.`);
  }
  const named = nameColumns(options.names ?? positions.map((position) => headings.get(position) ?? ''), {
    header: header ? `the header on row ${header.line}` : '--names',
    firstValue,
    label: (at) => columnLetters(positions[at]),
    warn: options.warn,
  });
  const place: Place = (row) => `row ${body[row].line}`;
  if (options.skipEnd === undefined && named.size > 1) {
    const [first] = columns;
    const findIndex = (matches: (text: string) => boolean): number => first.findIndex((cell) => matches(textOf(cell)));
    checkNoTotal({ length: first.length, at: (row) => textOf(first[row]), findIndex }, place);
  }
  const vectors = [...named].map(([name, at]) => {
    const address = (row: number): string => `cell ${columnLetters(positions[at])}${body[row].line}`;
    return typeColumn({ name, cells: columns[at], address }, context);
  });
  return { names: [...named.keys()], columns: vectors, rows: body.length, place };
}

/** Whether a row is the header again, as on each page of a report. In one column it could as well be data. */
function repeats(grid: Grid, row: GridRow, headings: Map<number, string>): boolean {
  const matches = (cell: number): boolean =>
    grid.typeOf(cell) === 'text' && grid.textOf(cell).trim() === headings.get(grid.columnOf(cell));
  return (
    headings.size > 1 && row.end - row.start === headings.size && matches(row.start) && grid.cellsOf(row).every(matches)
  );
}
