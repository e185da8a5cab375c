// Usage: node fuzz-readers.js SEED ROUNDS < samples.json
// Reads damaged copies of each sample. It runs as a process of its own, so that a cap on its heap can end it.
import { readFileSync, writeSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { gunzipSync, gzipSync } from 'node:zlib';
import { parquetMetadata } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { fromBufferPromise } from 'yauzl';
import { ZipFile } from 'yazl';
import { DroverError } from '#protocol/errors.js';
import { serialize } from '#protocol/values/serialize.js';
import { MAX_TABLE } from '#tables/common/budget.js';
import { parseValue } from '#tables/parse-table.js';

const [seed, rounds] = process.argv.slice(2).map(Number);
let state = seed;

/** Mulberry32. */
function below(bound) {
  state = (state + 0x6d2b79f5) | 0;
  let mixed = Math.imul(state ^ (state >>> 15), state | 1);
  mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
  return ((mixed ^ (mixed >>> 14)) >>> 0) % bound;
}

const pick = (items) => items[below(items.length)];

/** Counts that would take all memory, as little-endian and big-endian words, varints and Thrift's lists. */
const COUNTS = [
  'ffffff7f',
  '7fffffff',
  'ffffffff',
  '00000080',
  '00000001',
  '01000000',
  'feffff0f',
  'fcffffff0e',
  'ffffffff07',
];
const XML = [
  '<',
  '>',
  '"',
  '&',
  '&#99999999;',
  '<row>',
  '</c>',
  '<c r="XFD1048576"><v>1</v></c>',
  '1e999',
  '-',
  '<!--',
  '999999999',
];

/** These keep the length. */
const OVERWRITES = [
  (bytes, at) => bytes.fill(bytes[at] ^ (1 << below(8)), at, at + 1),
  (bytes, at) => bytes.fill(bytes[at] ^ (1 << below(8)), at, at + 1),
  (bytes, at) => bytes.fill(pick([0, 0x7f, 0x80, 0xff, below(256)]), at, at + 1),
  (bytes, at) => bytes.fill(pick([0, 0xff]), at, Math.min(bytes.length, at + below(32))),
  (bytes, at) => bytes.write(pick(COUNTS), at, 'hex'),
  (bytes, at) => bytes.write(pick(COUNTS), at - (at % 4), 'hex'),
  (bytes, at) => bytes.copy(bytes, at, below(bytes.length)),
];

function overwrite(bytes) {
  for (let left = pick([1, 1, 1, 3]); left > 0; left--) pick(OVERWRITES)(bytes, below(bytes.length));
  return bytes;
}

const splice = (bytes, at, dropped, added) =>
  Buffer.concat([bytes.subarray(0, at), Buffer.from(added), bytes.subarray(at + dropped)]);

function anywhere(bytes) {
  if (below(5) > 0) return overwrite(Buffer.from(bytes));
  // A shorter start would not show which format it is.
  const at = 16 + below(bytes.length - 16);
  return splice(
    bytes,
    at,
    ...pick([
      [bytes.length, []],
      [1 + below(8), []],
      [0, [below(256)]],
    ]),
  );
}

function pagesOf(file) {
  const view = new DataView(file.buffer, file.byteOffset, file.length);
  return parquetMetadata(file).row_groups.flatMap(({ columns }) =>
    columns.flatMap(({ meta_data: meta }) => {
      const reader = { view, offset: Number(meta.dictionary_page_offset || meta.data_page_offset) };
      const pages = [];
      for (const end = reader.offset + Number(meta.total_compressed_size); reader.offset < end; ) {
        const size = parquetHeader(reader).compressed_page_size;
        if (size > 0) pages.push([reader.offset, reader.offset + size]);
        reader.offset += size;
      }
      return pages;
    }),
  );
}

async function partsOf(file) {
  const zip = await fromBufferPromise(file, { lazyEntries: true });
  const parts = [];
  for await (const entry of zip.eachEntry()) {
    if (!entry.fileName.endsWith('/'))
      parts.push([entry.fileName, await buffer(await zip.openReadStreamPromise(entry))]);
  }
  return parts;
}

/** Each takes a sound file, and gives a maker of damaged copies. */
const PLACES = {
  anywhere: (file) => () => anywhere(file),
  pages(file) {
    const pages = pagesOf(file);
    return () => {
      const copy = Buffer.from(file);
      overwrite(copy.subarray(...pick(pages)));
      return copy;
    };
  },
  'under gzip': (file) => () => gzipSync(anywhere(gunzipSync(file))),
  async XML(file) {
    const parts = await partsOf(file);
    const sheets = parts.filter(([name]) => /worksheets\/[^/]+$/.test(name));
    return () => {
      const [target, xml] = pick(pick([sheets, sheets, parts]));
      const damaged = below(2) ? anywhere(xml) : splice(xml, below(xml.length), below(3), pick(XML));
      const zip = new ZipFile();
      for (const [name, part] of parts) zip.addBuffer(name === target ? damaged : part, name, { compress: false });
      zip.end();
      return buffer(zip.outputStream);
    };
  },
};

async function read(bytes) {
  const source = { name: 'sample', limit: MAX_TABLE, read: async () => Buffer.from(bytes) };
  return Buffer.from(serialize(await parseValue(source, {})));
}

for (const { path, place } of JSON.parse(readFileSync(0, 'utf8'))) {
  const file = readFileSync(path);
  const [sound, damage] = [await read(file), await PLACES[place](file)];
  const report = { path, place, refused: 0, same: 0, other: 0, mostCpuMs: 0, faults: [] };
  for (let round = 0; round < rounds; round++) {
    const bytes = await damage();
    const before = process.cpuUsage();
    try {
      report[(await read(bytes)).equals(sound) ? 'same' : 'other']++;
    } catch (error) {
      report.refused++;
      if (!(error instanceof DroverError) || /does not end/.test(error.message))
        report.faults.push(`round ${round}: ${error.stack}`);
    }
    const { user, system } = process.cpuUsage(before);
    report.mostCpuMs = Math.max(report.mostCpuMs, (user + system) / 1000);
  }
  writeSync(1, `${JSON.stringify({ ...report, mostMib: process.resourceUsage().maxRSS / 1024 })}\n`);
}
