import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DroverError } from '#protocol/errors.js';
import { dependenciesOf, parseDcf } from '#runtime/libraries/description.js';
import { unpackLibrary } from '#runtime/libraries/unpack.js';
import { tarArchive, tarEntry, writeTree } from '../../../../test/support/library-files.js';

const textOf = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces), maxLength: 12 });

/** Every input must be accepted or refused with a DroverError, and both must happen. */
async function fuzz(inputs, decode) {
  const outcomes = new Set();
  const property = fc.asyncProperty(inputs, async (input) => {
    try {
      await decode(input);
      outcomes.add('accepted');
    } catch (error) {
      if (!(error instanceof DroverError) || error.cause instanceof TypeError) throw error;
      outcomes.add(error.code);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
  expect(outcomes).toEqual(new Set(['accepted', 'INVALID_CALL']));
}

async function unpackAmong(tree, name) {
  const folder = writeTree(mkdtempSync(join(tmpdir(), 'drover-fuzz-')), tree);
  try {
    // One that is refused must not have written outside either.
    await unpackLibrary(join(folder, name), join(folder, 'into')).catch((error) => {
      expect(readdirSync(folder).filter((entry) => entry !== 'into' && !(entry in tree))).toEqual([]);
      throw error;
    });
    expect(readdirSync(folder).sort()).toEqual(['into', ...Object.keys(tree)]);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

test('DCF text', () => {
  const dcf = textOf('Imports:', '__proto__:', 'a', ' ', ',', '(', '>=', '1.0', ')', '\n', '\r', '#', '\uFEFF');
  return fuzz(fc.oneof(dcf, fc.string({ unit: 'binary' })), (text) => parseDcf(text).map(dependenciesOf));
});

test('image metadata', () => {
  const valid = ['/DESCRIPTION', '/Meta/package.rds'].map((filename) => ({ filename, start: 0, end: 10 }));
  const offset = fc.integer({ min: -1, max: 11 });
  const entry = fc.record({ filename: textOf('/', '..', '.', 'a', 'Meta', '\\', '\0'), start: offset, end: offset });
  const files = fc.array(fc.oneof(entry, fc.jsonValue()), { maxLength: 2 }).map((more) => [...valid, ...more]);
  const metadata = fc.oneof(fc.record({ files, gzip: fc.jsonValue() }), fc.jsonValue());
  return fuzz(metadata, (value) =>
    unpackAmong({ 'x.data': 'Package: a', 'x.js.metadata': JSON.stringify(value) }, 'x.data'),
  );
});

test('damaged tar archives', () => {
  const archive = tarArchive([
    tarEntry({ path: 'a/DESCRIPTION' }, 'Package: a'),
    tarEntry({ path: 'a/Meta/package.rds' }, 'rds'),
  ]);
  const position = fc.nat(archive.length - 1);
  const damage = fc.tuple(
    fc.array(fc.tuple(position, fc.nat(255)), { maxLength: 3 }),
    fc.option(position, { freq: 2 }),
  );
  return fuzz(damage, ([edits, cut]) => {
    const bytes = Buffer.from(archive);
    for (const [at, value] of edits) bytes[at] = value;
    return unpackAmong({ 'x.tgz': gzipSync(bytes.subarray(0, cut ?? undefined)) }, 'x.tgz');
  });
});
