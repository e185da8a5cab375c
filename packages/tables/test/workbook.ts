// Workbooks from their XML, for what no program at hand can be made to write.
import { buffer } from 'node:stream/consumers';
import { ZipFile } from 'yazl';

const FORMATS = ['General', 'dd/mm/yyyy', 'yyyy-mm-dd h:mm', 'h:mm AM/PM', '[h]:mm', '0.0 &quot;days&quot;'];

/** A cell from the XML after its address. */
export const raw = (xml) => ({ xml });
export const [date, time, clock, duration, days] = [1, 2, 3, 4, 5].map(
  (style) => (serial) => raw(` s="${style}"><v>${serial}</v>`),
);

function cellXml(cell, address) {
  if (cell === null) return '';
  if (typeof cell === 'string') return `<c r="${address}" t="inlineStr"><is><t>${cell}</t></is></c>`;
  if (typeof cell === 'boolean') return `<c r="${address}" t="b"><v>${Number(cell)}</v></c>`;
  return `<c r="${address}"${cell.xml ?? `><v>${cell}</v>`}</c>`;
}

const rowXml = (cells, at) =>
  `<row r="${at + 1}">${cells.map((cell, column) => cellXml(cell, `${'ABCDEFGH'[column]}${at + 1}`)).join('')}</row>`;

export function zip(parts) {
  const archive = new ZipFile();
  for (const [path, content] of Object.entries(parts)) archive.addBuffer(Buffer.from(content), path);
  archive.end();
  return buffer(archive.outputStream);
}

/** `sheets` has the rows of each, or its XML, by name. One whose name starts with a point is hidden. */
export function workbook(sheets, { from1904 = false, strings = '' } = {}) {
  const names = Object.keys(sheets);
  const relation = (id, type, target) => `<Relationship Id="${id}" Type="x/${type}" Target="${target}"/>`;
  const state = (name) => (name.startsWith('.') ? 'hidden' : 'visible');
  const sheetXml = (rows) =>
    typeof rows === 'string' ? rows : `<worksheet><sheetData>${rows.map(rowXml).join('')}</sheetData></worksheet>`;
  return zip({
    'xl/workbook.xml': `<workbook><workbookPr date1904="${from1904}"/><sheets>${names
      .map((name, at) => `<sheet name="${name}" state="${state(name)}" r:id="s${at}"/>`)
      .join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${[
      relation('styles', 'styles', 'styles.xml'),
      relation('strings', 'sharedStrings', '/xl/strings.xml'),
      ...names.map((_, at) => relation(`s${at}`, 'worksheet', `${at}.xml`)),
    ].join('')}</Relationships>`,
    'xl/styles.xml': `<styleSheet><numFmts>${FORMATS.map(
      (code, at) => `<numFmt numFmtId="${164 + at}" formatCode="${code}"/>`,
    ).join(
      '',
    )}</numFmts><cellXfs>${FORMATS.map((_, at) => `<xf numFmtId="${164 + at}"/>`).join('')}</cellXfs></styleSheet>`,
    'xl/strings.xml': `<sst>${strings}</sst>`,
    ...Object.fromEntries(names.map((name, at) => [`xl/${at}.xml`, sheetXml(sheets[name])])),
  });
}
