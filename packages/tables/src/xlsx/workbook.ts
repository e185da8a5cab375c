import { didYouMean } from '#protocol/nearest.js';
import { flagFor, refusal, show } from '../common/refusal.js';
import { Archive, decodeXml, isTrue } from './archive.js';
import { columnIndex, unescapeText } from './spelling.js';
import { readStyles, type Shown } from './styles.js';

export interface Sheet {
  name: string;
  /** None for a sheet that is a chart. */
  path: string | undefined;
  isHidden: boolean;
}

export interface Workbook {
  archive: Archive;
  sheets: Sheet[];
  from1904: boolean;
  styles: Shown[];
  /** The texts that cells refer to by number. */
  strings: string[];
}

/** A range that was formatted as a table. Rows count from 1, and columns from 0. */
export interface Range {
  header: number;
  /** The last row of data, and the last of all, which is further down if there are totals. */
  lastData: number;
  last: number;
  left: number;
  right: number;
}

export async function openWorkbook(bytes: Buffer, limit: number): Promise<Workbook> {
  const archive = await Archive.open(bytes, limit);
  const path = (await archive.relationsOf('')).find(({ type }) => type === 'officeDocument')?.path ?? 'xl/workbook.xml';
  if (path.endsWith('.bin')) throw refusal('it is a binary Excel workbook (.xlsb). Open it, and save it as .xlsx.');
  if (archive.has('content.xml')) throw refusal('it is an OpenDocument file (.ods). Open it, and save it as .xlsx.');
  if (!archive.has(path)) throw refusal('it is a zip archive, but no workbook. Unpack it first.');
  const relations = await archive.relationsOf(path);
  const workbook: Workbook = { archive, sheets: [], from1904: false, styles: [], strings: [] };
  await archive.parse(path, {
    open(tag, attributes) {
      if (tag === 'workbookPr') workbook.from1904 ||= isTrue(attributes().date1904);
      if (tag !== 'sheet') return;
      const { name = '', state = 'visible', ...rest } = attributes();
      const id = Object.entries(rest).find(([key]) => key.endsWith(':id'))?.[1];
      const part = relations.find((each) => each.id === id && each.type === 'worksheet');
      workbook.sheets.push({ name: unescapeText(decodeXml(name)), path: part?.path, isHidden: state !== 'visible' });
    },
  });
  if (workbook.sheets.length === 0) throw refusal('it is an Office document, but has no sheets.');
  // Some programs list a part that they do not write.
  const partOf = (type: string): string | undefined =>
    relations.find((each) => each.type === type && archive.has(each.path))?.path;
  const [styles, strings] = [partOf('styles'), partOf('sharedStrings')];
  if (styles) workbook.styles = await readStyles(archive, styles);
  if (strings) workbook.strings = await readStrings(archive, strings);
  return workbook;
}

/** A name comes before a position. With neither, it is the only sheet with data that a user can see. */
export async function chooseSheet(workbook: Workbook, wanted: string | undefined): Promise<Sheet> {
  const { sheets } = workbook;
  const list = (some: Sheet[]): string =>
    some.map((each) => `${sheets.indexOf(each) + 1} ${show(each.name)}`).join(', ');
  if (wanted !== undefined) {
    const sheet =
      sheets.find(({ name }) => name === wanted) ??
      sheets.find(({ name }) => name.trim().toLowerCase() === wanted.trim().toLowerCase()) ??
      (/^\d+$/.test(wanted) ? sheets[Number(wanted) - 1] : undefined);
    if (sheet) return sheet;
    const names = sheets.map(({ name }) => name);
    throw refusal(`there is no sheet ${show(wanted)}.${didYouMean(wanted, names)} The sheets are: ${list(sheets)}.`);
  }
  if (sheets.length === 1) return sheets[0];
  const filled: Sheet[] = [];
  for (const sheet of sheets) if (await hasData(workbook, sheet)) filled.push(sheet);
  const visible = filled.filter(({ isHidden }) => !isHidden);
  const choices = visible.length > 0 ? visible : filled;
  if (choices.length === 0) throw refusal('there is no table: every sheet is empty.');
  if (choices.length === 1) return choices[0];
  throw refusal(
    `${choices.length} sheets have data: ${list(choices)}. Pass one's name or number, such as ` +
      `${flagFor('--sheet', choices[0].name)}.`,
  );
}

/** The sheet's range that is formatted as a table with a header, if it has exactly one. */
export async function rangeOf({ archive }: Workbook, path: string): Promise<Range | undefined> {
  const tables = (await archive.relationsOf(path)).filter((each) => each.type === 'table' && archive.has(each.path));
  let range: Range | undefined;
  if (tables.length !== 1) return undefined;
  await archive.parse(tables[0].path, {
    open(name, attributes) {
      const { ref = '', headerRowCount = '1', totalsRowCount = '0' } = name === 'table' ? attributes() : {};
      const [, left, header, right, last] = /^([A-Z]+)(\d+):([A-Z]+)(\d+)$/.exec(ref) ?? [];
      if (!left || headerRowCount === '0') return;
      const rows = { header: Number(header), last: Number(last), lastData: Number(last) - Number(totalsRowCount) };
      range = { ...rows, left: columnIndex(left), right: columnIndex(right) };
    },
  });
  return range;
}

async function hasData({ archive, strings }: Workbook, { path }: Sheet): Promise<boolean> {
  let [found, isValue, isShared] = [false, false, false];
  if (!path) return false;
  await archive.parse(path, {
    open(name, attributes) {
      if (name === 'c') isShared = attributes().t === 's';
      isValue = name === 'v' || name === 't' || name === 'f';
    },
    close() {
      isValue = false;
    },
    text(text) {
      found ||= isValue && (isShared ? (strings[Number(text)] ?? text) : text).trim() !== '';
    },
    isDone: () => found,
  });
  return found;
}

async function readStrings(archive: Archive, path: string): Promise<string[]> {
  const strings: string[] = [];
  const text = new RichText();
  await archive.parse(path, {
    open: (name) => text.open(name),
    text: (piece) => text.add(piece),
    close(name) {
      text.close(name);
      if (name === 'si') strings.push(text.take());
    },
  });
  return strings;
}

/** Joins the runs of a text, without the phonetic guides that Japanese text has beside them. */
export class RichText {
  #text = '';
  #isText = false;
  #isGuide = false;

  open(name: string): void {
    if (name === 'rPh') this.#isGuide = true;
    this.#isText = name === 't' && !this.#isGuide;
  }

  add(piece: string): void {
    if (this.#isText) this.#text += piece;
  }

  close(name: string): void {
    if (name === 'rPh') this.#isGuide = false;
    this.#isText = false;
  }

  take(): string {
    const text = unescapeText(this.#text);
    this.#text = '';
    return text;
  }
}
