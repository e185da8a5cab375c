// The parts that are the same in every workbook that Drover writes.

export const PROLOG = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
export const SHEET_PATH = 'xl/worksheets/sheet1.xml';
export const STRINGS_PATH = 'xl/sharedStrings.xml';

const SCHEMAS = 'http://schemas.openxmlformats.org';
const RELATIONS = `${SCHEMAS}/officeDocument/2006/relationships`;
export const MAIN_NAMESPACE = `${SCHEMAS}/spreadsheetml/2006/main`;

/** Formats of one's own are numbered from here. */
const FIRST_FORMAT = 164;
const FORMATS = {
  date: 'yyyy\\-mm\\-dd',
  time: 'yyyy\\-mm\\-dd\\ hh:mm:ss',
  timeInUtc: 'yyyy\\-mm\\-dd\\ hh:mm:ss\\ &quot;UTC&quot;',
  clock: 'hh:mm:ss',
  duration: '[h]:mm:ss',
};

/** The attributes of each style. `quotePrefix` keeps text such as `=1+1` from becoming a formula when it is edited. */
const STYLES = {
  plain: 'numFmtId="0" fontId="0"',
  header: 'numFmtId="0" fontId="1" applyFont="1" quotePrefix="1"',
  quoted: 'numFmtId="0" fontId="0" quotePrefix="1"',
  whole: 'numFmtId="1" fontId="0" applyNumberFormat="1"',
  ...mapValues(FORMATS, (at) => `numFmtId="${FIRST_FORMAT + at}" fontId="0" applyNumberFormat="1"`),
};

/** The number by which a cell names each style. */
export const STYLE = mapValues(STYLES, (at) => at);

const FONT = '<sz val="11"/><name val="Calibri"/>';

export const FIXED_PARTS = {
  '[Content_Types].xml': [
    `<Types xmlns="${SCHEMAS}/package/2006/content-types">`,
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>',
    '<Default Extension="xml" ContentType="application/xml"/>',
    contentType('xl/workbook.xml', 'sheet.main'),
    contentType(SHEET_PATH, 'worksheet'),
    contentType('xl/styles.xml', 'styles'),
    contentType(STRINGS_PATH, 'sharedStrings'),
    '</Types>',
  ].join(''),
  '_rels/.rels': relations({ officeDocument: 'xl/workbook.xml' }),
  'xl/_rels/workbook.xml.rels': relations({
    worksheet: 'worksheets/sheet1.xml',
    styles: 'styles.xml',
    sharedStrings: 'sharedStrings.xml',
  }),
  'xl/workbook.xml': [
    `<workbook xmlns="${MAIN_NAMESPACE}" xmlns:r="${RELATIONS}"><bookViews><workbookView/></bookViews>`,
    '<sheets><sheet name="Sheet1" sheetId="1" r:id="rId1"/></sheets></workbook>',
  ].join(''),
  'xl/styles.xml': [
    `<styleSheet xmlns="${MAIN_NAMESPACE}">`,
    list(
      'numFmts',
      Object.values(FORMATS).map((code, at) => `<numFmt numFmtId="${FIRST_FORMAT + at}" formatCode="${code}"/>`),
    ),
    list('fonts', [`<font>${FONT}</font>`, `<font><b/>${FONT}</font>`]),
    list(
      'fills',
      ['none', 'gray125'].map((pattern) => `<fill><patternFill patternType="${pattern}"/></fill>`),
    ),
    list('borders', ['<border><left/><right/><top/><bottom/><diagonal/></border>']),
    list('cellStyleXfs', ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>']),
    list(
      'cellXfs',
      Object.values(STYLES).map((style) => `<xf ${style} fillId="0" borderId="0" xfId="0"/>`),
    ),
    list('cellStyles', ['<cellStyle name="Normal" xfId="0" builtinId="0"/>']),
    '</styleSheet>',
  ].join(''),
};

function contentType(path: string, type: string): string {
  const family = 'application/vnd.openxmlformats-officedocument.spreadsheetml';
  return `<Override PartName="/${path}" ContentType="${family}.${type}+xml"/>`;
}

function relations(targets: Record<string, string>): string {
  const items = Object.entries(targets).map(
    ([type, target], at) => `<Relationship Id="rId${at + 1}" Type="${RELATIONS}/${type}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${items.join('')}</Relationships>`;
}

function list(name: string, items: string[]): string {
  return `<${name} count="${items.length}">${items.join('')}</${name}>`;
}

function mapValues<Key extends string, Value>(
  object: Record<Key, unknown>,
  make: (at: number) => Value,
): Record<Key, Value> {
  return Object.fromEntries(Object.keys(object).map((key, at) => [key, make(at)])) as Record<Key, Value>;
}
