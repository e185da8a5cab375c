// These programs take minutes to install.
import { writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { useR } from '../files/support.js';
import { start } from '../support/processes.js';

const { path, run, read, write } = useR();
const NANOPARQUET = 'theirs <- function(file) as.data.frame(nanoparquet::read_parquet(file))';
const LONG =
  'frame[rep(1:4, 75000), ] |> transform(id = seq_along(id), text = paste("row", seq_along(id))) |> `rownames<-`(NULL)';

async function libreOffice(file, format) {
  const profile = `-env:UserInstallation=${pathToFileURL(path('profile'))}`;
  const args = [profile, '--headless', '--convert-to', format, '--outdir', path('saved'), path(file)];
  expect((await start('soffice', args).exited).code).toBe(0);
}

test.each(['uncompressed', 'snappy', 'gzip', 'zstd'])(
  '%s Parquet gives what nanoparquet gives',
  async (compression) => {
    await run(`nanoparquet::write_parquet(${LONG}, "a.parquet", compression = compression)`, { compression });
    expect(
      await run(`${NANOPARQUET}; all.equal(x, theirs("a.parquet"), tolerance = 0)`, { x: await read('a.parquet') }),
    ).toBe(true);
  },
);

test.each(['frame', 'frame[0, -5]', 'frame[2, ] |> `rownames<-`(NULL)', LONG])(
  'nanoparquet reads back %s',
  async (source) => {
    await write(source, 'b.parquet');
    expect(await run(`${NANOPARQUET}; all.equal(theirs("b.parquet"), ${source}, tolerance = 0)`)).toBe(true);
  },
);

test('Arrow goes both ways with nanoarrow', async () => {
  await run('nanoarrow::write_nanoarrow(frame[-5], "a.arrows"); NULL');
  await write('frame[-5]', 'b.arrows');
  const checks =
    'list(identical(x, frame[-5]), all.equal(as.data.frame(nanoarrow::read_nanoarrow("b.arrows")), frame[-5]))';
  expect(await run(checks, { x: await read('a.arrows') })).toEqual([true, true]);
});

test('LibreOffice reads what Drover writes, runs none of it, and saves what Drover reads', async () => {
  await write('frame', 'c.xlsx');
  await libreOffice('c.xlsx', 'xlsx');
  const checks = `list(all.equal(as_sheet(x), as_sheet(frame)),
    identical(as_sheet(x), as.data.frame(readxl::read_excel("saved/c.xlsx"))))`;
  expect(await run(checks, { x: await read('saved/c.xlsx') })).toEqual([true, true]);
});

test("a title and formulas' values are read as LibreOffice saves them", async () => {
  writeFileSync(path('d.csv'), 'Doses\n\nday,dose,twice\n2024-03-15,1.5,=B4*2\n\n2024-03-16,0,=1/B6\n');
  await libreOffice('d.csv', 'xlsx');
  expect(await run('x', { x: await read('saved/d.xlsx') })).toEqual([
    { day: '2024-03-15', dose: 1.5, twice: 3 },
    { day: '2024-03-16', dose: 0, twice: null },
  ]);
});
