import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { r } from 'drover';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { readTree } from '../support/library-files.js';
import { freePort, start, tempFolder } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { open } from '../support/workers.js';

let R;
let close;
beforeAll(async () => {
  ({ R, close } = await open({ redis: (await startRedis()).url, runtime: 'rscript', threads: 4 }));
});
afterAll(() => close?.());

test('four golems of one name are made at once, and pkgload loads one [long]', async () => {
  const create = async () => {
    const job = await R.submit('golem', 'create_golem', ['pouet']);
    await job.waitFor('To continue working on your app');
    const folder = tempFolder();
    await (await job.result()).saveFiles(folder);
    return { folder, names: Object.keys(readTree(folder)) };
  };
  const projects = await Promise.all([create(), create(), create(), create()]);
  expect(projects[0].names).toEqual(expect.arrayContaining(['pouet/R/run_app.R', 'pouet/.Rbuildignore']));
  expect(projects.map(({ names }) => names)).toEqual(Array(4).fill(projects[0].names));
  const load = 'pkgload::load_all(quiet = TRUE); cat(class(pouet::run_app()))';
  const loaded = await start('Rscript', ['-e', load], { cwd: join(projects[3].folder, 'pouet') }).exited;
  expect(loaded).toMatchObject({ code: 0, stdout: 'shiny.appobj' });
});

test('a Shiny app serves until it is cancelled, which frees its port', async () => {
  const port = await freePort();
  const source = readFileSync(new URL('serve-shiny.R', import.meta.url), 'utf8');
  const job = await R.submitEval(source, { port }, { timeout: Infinity });
  const { match } = await job.waitFor(/Listening on \S+\n/);
  expect(match).toBe(`Listening on http://127.0.0.1:${port}\n`);
  // Shiny writes that line just before it listens.
  await expect.poll(async () => (await fetch(`http://127.0.0.1:${port}`)).text()).toContain('Served from a job');
  expect(await job.cancel()).toBe(true);
  await expect(job.result()).rejects.toMatchObject({ code: 'CANCELLED' });
  const bind = async () => {
    const server = createServer().listen(port, '127.0.0.1');
    await once(server, 'listening');
    await once(server.close(), 'close');
    return 'free';
  };
  await expect.poll(bind).toBe('free');
});

const rows = [
  { city: 'Nîmes', amount: 80 },
  { city: 'Lyon', amount: null },
  { city: 'Lyon', amount: 45 },
];

test('dplyr takes rows and gives rows', async () => {
  const dplyr = R.library('dplyr');
  expect(await dplyr.filter(rows, r.code('amount > 50'))).toEqual([rows[0]]);
  expect(await dplyr.count(rows, r.code('city'))).toEqual([
    { city: 'Lyon', n: 2 },
    { city: 'Nîmes', n: 1 },
  ]);
});

test('a returned ggplot is drawn, with its warnings', async () => {
  const source = 'library(ggplot2); ggplot(rows, aes(city, amount)) + geom_col()';
  const { value, plots, warnings, files } = await (await R.submitEval(source, { rows })).result();
  expect([value, files]).toEqual([null, {}]);
  expect(plots.map(({ data }) => Buffer.from(data).toString('latin1', 1, 4))).toEqual(['PNG']);
  expect(warnings).toMatchObject([{ message: expect.stringContaining('Removed 1 row') }]);
});
