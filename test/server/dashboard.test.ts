import { afterAll, beforeAll, expect, test } from 'vitest';
import { launchChromium } from '../support/chromium.js';
import { startRedis } from '../support/redis.js';
import { startWorkerProcess } from '../support/workers.js';
import { clientOf, problemOf, SERVED, type Server, startServer, TOKEN } from './support.js';

/** As text it sorts below 10, so `served::report` fails and quotes it. */
const MARKUP = '!<img src=x>';

let server: Server;
let browser;

beforeAll(async () => {
  const redis = (await startRedis()).url;
  [server, browser] = await Promise.all([
    startServer([`--redis=${redis}`, '--allow=served::report', '--dashboard']),
    launchChromium(),
    startWorkerProcess({ redis, packages: [SERVED] }),
  ]);
});
afterAll(() => browser?.close());

async function openPage(path: string) {
  const httpCredentials = { username: 'anyone', password: TOKEN };
  const page = await browser.newPage({ httpCredentials, viewport: { width: 1360, height: 890 } });
  page.setDefaultTimeout(20_000);
  await page.goto(server.url + path);
  return page;
}

test('shows the call, state and output of a completed job, and the error of a failed one', async () => {
  await server.post('/v1/call/served/report', { args: ['north', 240] });
  await server.post('/v1/call/served/report', { args: ['south', 3] });
  const page = await openPage('/dashboard/queue/default');
  // The server may also have sent a job of its own, to check its allow list.
  const panels = page.getByRole('tabpanel').filter({ hasNotText: 'describe served' });
  const [completed, failed] = [0, 1].map((index) => panels.nth(index));
  await expect.poll(() => completed.textContent()).toMatch(/call:"served::report".*state:"completed"/);
  await expect
    .poll(() => failed.textContent())
    .toMatch(
      /R_ERROR in check_rows\(rows\): need at least 10 rows, got 3\s*Traceback:\s*1. served::report\("south", 3\)/,
    );
  await page.getByRole('tab', { name: 'Logs' }).first().click();
  await expect
    .poll(() => completed.textContent())
    .toMatch(/Reading 240 rows for north.*Fitting the model.*2 prices are missing.*R-squared: 0.83/s);
  // DASHBOARD_PICTURE=docs/dashboard.png renews the manual's picture.
  if (process.env.DASHBOARD_PICTURE)
    await page.screenshot({ path: process.env.DASHBOARD_PICTURE, animations: 'disabled' });
});

test("a job's own page shows its text as text", async () => {
  const { jobId } = await problemOf(server.post('/v1/call/served/report', { args: [MARKUP, MARKUP] }));
  const page = await openPage(`/dashboard/queue/default/${jobId}`);
  const panel = page.getByRole('tabpanel');
  await expect.poll(() => panel.textContent()).toContain(`got ${MARKUP}`);
  await page.getByRole('tab', { name: 'Logs' }).click();
  await expect.poll(() => panel.textContent()).toContain(`Reading ${MARKUP} rows`);
  expect(await page.locator('img[src=x]').count()).toBe(0);
});

test('is behind the token, and changes nothing', async () => {
  for (const path of ['', '/queue/default', '/api/queues', '/static/images/logo.svg']) {
    expect(await problemOf(clientOf(server.url).send(`/dashboard${path}`))).toMatchObject({ status: 401 });
    expect((await server.send(`/dashboard${path}`)).status).toBe(200);
  }
  const pause = server.send('/dashboard/api/queues/default/pause', { method: 'PUT' });
  expect(await problemOf(pause)).toMatchObject({ status: 405 });
});
