import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Validator } from '@seriousme/openapi-schema-validator';
import createClient from 'openapi-fetch';
import { expect, onTestFinished, test } from 'vitest';
import { clientOf, problemOf, startServer, TOKEN } from '../server/support.js';
import { launchChromium } from '../support/chromium.js';
import { ROOT, start } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { startWorkerProcess } from '../support/workers.js';
import { newProject, SCORE, typeErrorsIn, writeScript } from './support.js';

const MARKUP = '<img src=x onerror="document.title=1"> */ <b>"bold"</b> /* ![x](http://localhost:1/x.png) &amp;';
const marked = writeScript({
  'marked.R': `#' ${MARKUP}\n#'\n#' Body ${MARKUP} \`<i>\`\n#' @return (\`numeric(1)\`) Value ${MARKUP}\n\`%f%\` <- function(x) 1\nhidden <- function() 1`,
});

test('in Chromium, a call made from /docs gives the value, and documentation stays text', async () => {
  const server = await startServer(['--packages', `${SCORE},${marked}`, '--allow', 'score::*,marked::%f%', '--docs']);
  onTestFinished(() => server.stop());
  for (const path of ['/docs', '/docs/pass', '/docs/start.js'])
    expect((await problemOf(clientOf(server.url).send(path))).status).toBe(401);
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ httpCredentials: { username: 'anyone', password: TOKEN } });
  const troubles = [];
  page.on('console', (message) => message.type() === 'error' && troubles.push(message.text()));
  page.on(
    'request',
    (request) =>
      !request.url().startsWith(server.url) && !request.url().startsWith('data:') && troubles.push(request.url()),
  );
  await page.goto(`${server.url}/docs`);

  const score = page.locator('.opblock', { hasText: 'Score customers' });
  await score.locator('.opblock-summary-control').click();
  await score.getByRole('button', { name: 'Execute' }).click();
  const answer = score.locator('.live-responses-table .response-col_description pre').first();
  expect(JSON.parse(await answer.innerText()).value).toEqual([{ id: 'a', risk: 0.77 }]);
  if (process.env.SCREENSHOTS)
    await page.screenshot({ path: join(process.env.SCREENSHOTS, 'docs.png'), fullPage: true });

  const odd = page.locator('.opblock', { hasText: '/v1/call/marked' });
  await odd.locator('.opblock-summary-control').click();
  await odd.getByRole('button', { name: 'Execute' }).click();
  await odd.locator('.live-responses-table').getByText('200').first().waitFor();
  const text = await odd.innerText();
  for (const part of [MARKUP, `Body ${MARKUP} <i>`, `Value ${MARKUP}`]) expect(text).toContain(part);
  expect([await odd.locator('img, b').count(), await page.title(), troubles]).toEqual([0, 'Drover', []]);
  expect(await page.content()).not.toMatch(new RegExp(`${TOKEN}|marked/hidden`));

  const { pass } = await server.get('/docs/pass');
  const statusWith = async (token, path) => (await clientOf(server.url, token).send(path)).status;
  expect([await statusWith(pass, '/v1/stats'), await statusWith(pass, '/docs/pass')]).toEqual([200, 401]);
  expect(await statusWith(pass.replace(/\d/, '9'), '/v1/stats')).toBe(401);
});

test('the server answers before a worker is up, and then a generated client calls it', async () => {
  const redis = (await startRedis()).url;
  const server = await startServer(['--redis', redis, '--allow', 'score::*,stats::median', '--docs']);
  const early = await server.get('/v1/openapi.json');
  expect(early.info.description).toContain("'score' is not described");
  expect(early.paths).toHaveProperty(['/v1/call/stats/median']);
  expect([(await server.send('/docs')).status, (await server.get('/v1/stats')).queued]).toEqual([200, 0]);

  await startWorkerProcess({ redis, packages: [SCORE] });
  const document = await server.get('/v1/openapi.json');
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  expect(document.paths['/v1/call/stats/median'].post.summary).toBe('Median Value');
  expect((await server.get('/v1/packages/score')).functions[0].params.threshold).toMatchObject({
    type: 'numeric(1)',
    default: '0.5',
  });

  const project = newProject();
  writeFileSync(join(project, 'openapi.json'), JSON.stringify(document));
  const generated = await start(
    join(ROOT, '.tools/openapi/node_modules/.bin/openapi-typescript'),
    ['openapi.json', '-o', 'api.ts'],
    { cwd: project },
  ).exited;
  expect(generated.code, generated.stderr).toBe(0);
  const call = "client.POST('/v1/call/score/score', { body: { args: { rows: [{ id: 'x', tenure: null }] } } })";
  writeFileSync(
    join(project, 'call.ts'),
    `import createClient from 'openapi-fetch';
import type { paths } from './api.js';
const client = createClient<paths>();
const { data } = await ${call};
export const id: string | undefined = typeof data === 'object' ? data.value[0].id : undefined;
// @ts-expect-error
await ${call.replace("'x'", '1')};`,
  );
  expect(await typeErrorsIn(project)).toBe('');
  const client = createClient({ baseUrl: server.url, headers: { authorization: `Bearer ${TOKEN}` } });
  const post = (rows) => client.POST('/v1/call/score/score', { body: { args: { rows } } });
  expect((await post([{ id: 'x', tenure: null }])).data.value).toEqual([{ id: 'x', risk: 0.59 }]);
  expect((await post([{ id: 1 }])).error).toMatchObject({ status: 400, detail: expect.stringContaining('rows[0].id') });
  const shaped = await server.post('/v1/call/stats/median', { args: [[1]], options: { returns: 'numeric()' } });
  expect((await shaped.json()).value).toEqual([1]);
});
