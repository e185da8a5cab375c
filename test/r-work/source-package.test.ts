import { connect, r } from 'drover';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { fixture, writePackage } from './packages.js';

const hashes = new Set();

describe.each([
  ['forks of native R', { runtime: 'rscript' }],
  ['native R under reset', { runtime: 'rscript', isolation: 'reset' }],
  ['webR', { runtime: 'webr' }],
])('source packages on %s', (_, options) => {
  let R;
  beforeAll(async () => {
    const encodings = writePackage('encodings', {
      DESCRIPTION: Buffer.from(
        'Package: encodings\r\nVersion: 1.0\r\nTitle: Caf\xe9\r\nEncoding: latin1\r\n',
        'latin1',
      ),
      NAMESPACE: '\uFEFFexport(marked, windows, latin,\r\n  system)\r\n',
      'R/marked.R': '\uFEFFmarked <- function() "été"',
      'R/windows.r': 'windows <- function() {\r\n  "two\r\nlines"\r\n}\r\n',
      'R/latin.R': Buffer.from('latin <- function() "d\xe9j\xe0 \x80"\n', 'latin1'),
      'R/unix/system.R': 'system <- function() "unix"',
      'R/windows/system.R': 'system <- function() "windows"',
      'R/_draft.R': 'R installs no file whose name starts like this',
    });
    const dataOnly = writePackage('dataonly', { 'data/sizes.R': 'sizes <- c(1, 2)' }, 'LazyData: yes');
    R = await connect({
      ...options,
      threads: 1,
      packages: [fixture('market'), fixture('orchard'), encodings, dataOnly],
    });
  });
  afterAll(() => R?.close());

  // The second round meets what a warm parent has compiled in the meantime.
  describe.each(['new', 'warm'])('when %s', () => {
    test('calls exports, which see their imports and the Collate order', async () => {
      const orchard = R.library('orchard');
      expect(await orchard.middle([1, 5, 9])).toBe(5);
      expect(await orchard.label('red apples')).toBe('Red Apples');
      expect(await orchard.to_grams(2)).toBe(2000);
      await expect(orchard.multiplier(2)).rejects.toMatchObject({ code: 'NOT_FOUND' });
      expect(await R.eval('c(exists("middle"), exists("multiplier"), exists("prices"))')).toEqual([true, false, false]);
    });

    test('dispatches S3 and S4 methods', async () => {
      const pear = r.code('orchard::fruit("pear")');
      expect(await R.call('base', 'format', [pear])).toBe('<pear>');
      expect(await R.call('orchard', 'ripeness', [pear])).toBe(4);
      const tree = await R.call('orchard', 'plant', [8], { output: 'exact' });
      expect(await R.call('orchard', 'height', [tree])).toBe(4);
      expect(await R.call('orchard', 'plant', [8], { output: 'text' })).toBe('A tree of 8 years\n');
      expect(await R.eval('height(new("Tree", age = 3))')).toBe(1.5);
    });

    test('reads data, sysdata and inst', async () => {
      expect(await R.call('base', 'nrow', [r.ref('orchard::yields')])).toBe(3);
      expect(await R.eval('varieties')).toEqual(['Comice', 'Reinette grise', 'Api étoilé']);
      expect(await R.eval('dataonly::sizes')).toEqual([1, 2]);
      expect(await R.call('market', 'dataset', ['stalls'])).toEqual([1, 2, 3]);
      expect(await R.call('market', 'dataset', ['hours'])).toEqual([
        { day: 'Monday', open: true },
        { day: 'Sunday', open: false },
      ]);
      expect(await R.eval('exists("stalls")')).toBe(false);
      expect(await R.call('orchard', 'price', ['pear'])).toBe(0.75);
      expect(await R.call('orchard', 'motto')).toBe('Plant pears for your heirs');
    });

    test('runs .onLoad once, and keeps its options', async () => {
      await R.eval('options(orchard.season = "winter")');
      expect(await R.call('orchard', 'loaded')).toEqual({ loads: 'orchard', season: 'autumn' });
    });

    test('lets one package import another, whatever their order', async () => {
      expect(await R.call('market', 'bill', ['apple', 6])).toBe(3);
      expect(await R.eval('ripeness(structure(1, class = "crate"))')).toBe('mixed');
    });

    test('reads UTF-8, a byte-order mark, CRLF and Windows-1252', async () => {
      expect(await R.call('orchard', 'greeting')).toEqual(['prêt ✓', '6']);
      const values = await Promise.all(['marked', 'windows', 'latin'].map((name) => R.call('encodings', name)));
      expect(values).toEqual(['été', 'two\nlines', 'déjà €']);
      expect(await R.eval('packageDescription("encodings")$Title')).toBe('Café');
    });
  });

  test("takes the code for this kind of system, and answers R's questions about the package", async () => {
    expect(await R.call('encodings', 'system')).toBe('unix');
    expect(await R.call('utils', 'packageVersion', ['orchard'])).toBe('1.2.3');
    expect(await R.eval('"orchard" %in% names(sessionInfo()$otherPkgs)')).toBe(true);
    expect(await R.eval('data(package = "market")$results[, "Item"]')).toEqual(['hours', 'stalls']);
  });

  test('turns drover::progress into events', async () => {
    const job = await R.submit('orchard', 'harvest', [2]);
    const events = [];
    for await (const event of job.events()) if (event.type === 'progress') events.push(event);
    expect(events).toMatchObject([
      { fraction: 0.5, message: 'Row 1' },
      { fraction: 1, message: 'Row 2' },
    ]);
    expect((await job.result()).value).toBe(30);
  });

  test('describes a package by a hash that every runtime agrees on, and that pins a call', async () => {
    const { version, hash, functions } = await R.describe('market');
    expect([version, functions]).toEqual([
      '0.1.0',
      [
        { name: 'bill', args: ['name', 'count'] },
        { name: 'dataset', args: ['name'] },
      ],
    ]);
    expect([...hashes.add(hash)]).toEqual([hash]);
    expect(await R.call('market', 'bill', ['apple', 2], { hash })).toBe(1);
    await expect(R.call('orchard', 'middle', [1], { hash })).rejects.toMatchObject({ code: 'PACKAGE_CHANGED' });
    expect((await R.describe('orchard')).functions).toContainEqual({ name: 'height', args: ['tree'] });
  });
});
