import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startServer } from '../server/support.js';
import { launchChromium } from '../support/chromium.js';
import { freePort, ROOT } from '../support/processes.js';
import { installClient } from './support.js';

const APP = join(ROOT, 'examples/shiny');

test('the Shiny example serves a second visitor during a long job, shows its progress and cancels it [long]', async () => {
  const flags = ['--runtime=rscript', '--threads=2', `--packages=${join(APP, 'bootstrap.R')}`];
  const [server, browser] = await Promise.all([startServer([...flags, '--allow=bootstrap::*']), launchChromium()]);
  onTestFinished(() => browser.close());
  const startR = await installClient(server.url);
  const shiny = startR(`shiny::runApp(${JSON.stringify(APP)}, port = ${await freePort()}, host = "127.0.0.1")`);
  const [, url] = await shiny.waitFor(/Listening on (\S+)\n/);

  const errors: string[] = [];
  const visit = async () => {
    const page = await browser.newPage();
    page.on('pageerror', (error) => errors.push(error.message));
    await expect.poll(() => page.goto(url).catch(() => null)).toBeTruthy();
    await page.getByText('Ready').waitFor();
    const start = async (rounds: number) => {
      await page.getByLabel('Bootstrap rounds').fill(String(rounds));
      await page.getByRole('button', { name: 'Start' }).click();
    };
    const fraction = async () => Number(await page.locator('progress').getAttribute('value'));
    return { page, start, fraction };
  };
  const stats = () => server.get('/v1/stats');

  const first = await visit();
  await first.start(5_000_000);
  await first.page.getByText(/Round \d+/).waitFor();

  const second = await visit();
  await second.start(100);
  await second.page
    .getByRole('cell', { name: /^[34]\.\d\d$/ })
    .first()
    .waitFor();
  await expect.poll(first.fraction).toBeGreaterThan(await first.fraction());
  expect(await stats()).toMatchObject({ running: 1, cancelled: 0 });

  await first.page.getByRole('button', { name: 'Cancel' }).click();
  await first.page.getByText('Cancelled').waitFor();
  await expect.poll(stats).toMatchObject({ running: 0, cancelled: 1 });

  // A visitor who leaves takes the job along.
  await first.start(5_000_000);
  await first.page.getByText(/Round \d+/).waitFor();
  await first.page.close();
  await expect.poll(stats).toMatchObject({ running: 0, cancelled: 2 });

  expect(errors).toEqual([]);
  expect(shiny.output.stderr).not.toMatch(/error|warning/i);
  await Promise.all([shiny.stop(), server.stop()]);
});
