import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { writePackage } from '../r-work/packages.js';
import { drover } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { startWorkerProcess } from '../support/workers.js';
import { newProject, SCORE, typeErrorsIn, writeScript } from './support.js';

const ODD = `
#' Ends */ export const leaked: never = 1; /* "quoted" <b>bold</b>
#'
#' @@deprecated is only text
#' @param function (\`"it's" | "a\\"b" | "*/"\`) Either */ way.
#' @param na.rm (\`logical(1) | NULL\`)
#' @param ... (\`numeric(1)\`)
#' @param last (\`Date(1)\`)
\`odd name\` <- function(\`function\`, na.rm, ..., last = "*/") 1
new <- function(x, y) 1
#' @param id (\`character(1)\`)
#' @param n (\`integer(1)\`)
label <- function(id, n = 1) paste(id, class(n))
`;

const CALLS = `
import { connect, r } from 'drover';
import { connect as connectClient } from 'drover/client';
const R = await connect();
const { score } = R.library('score', { cache: true });
const odd = (await connectClient({ redis: '' })).library('odd');
interface Customer { id: string; tenure: number | null; name: string }
const rows: Customer[] = [];
const risk: number = (await score(rows))[0].risk;
await score(rows, 0.1);
await score(rows, r.named({ threshold: 0.1 }));
await score(r.named({ threshold: 0.1, rows: [{ id: 'a', tenure: null }] }));
await score(r.ref('datasets::iris'));
await odd['odd name']("it's");
await odd['odd name']('a"b', null, 1, 2, r.named({ last: new Date(), other: 3 }));
await odd['odd name'](r.named({ function: '*/', 'na.rm': true }));
const unknown: unknown = await odd.new('anything', r.named({ y: 1 }));
await score(await R.put(rows));
await score(await R.submitEval('1', {}, { output: 'exact' }), await R.job('earlier'));
const median: unknown = await R.library('splines').bs([1], r.named({ df: 3 }));
const untyped: number = await R.library('base').sqrt<number>(4);
await R.library<{ own(): Promise<1> }>('score').own();
${[
  'score()',
  'score([{ id: 1, tenure: 1 }])',
  "score([{ id: 'a' }])",
  "score(rows, '0.1')",
  'score(rows, 0.1, 2)',
  "score(rows, r.named({ threshold: 'high' }))",
  'score(r.named({ threshold: 1 }))',
  'score(r.named({ rows, treshold: 1 }))',
  'score(rows, r.named({ rows }))',
  '(await score(rows))[0].tenure',
  "R.library('score').scor(rows)",
  "odd['odd name']('other')",
  "odd['odd name']('*/', true, 'one')",
  "odd['odd name']('*/', r.named({ last: true, 'na.rm': 1 }))",
  'odd.new(1, 2, 3)',
  '(await odd.new()).anything',
]
  .map((wrong) => `// @ts-expect-error\n${wrong};`)
  .join('\n')}
`;

test('tsc accepts right calls and rejects wrong ones, and --check knows when the file is out of date', async () => {
  const [project, odd] = [newProject(), writeScript({ 'odd.R': ODD })];
  const out = join(project, 'r.ts');
  const types = (...flags) =>
    drover(['types', 'score', 'odd', 'splines', '--packages', `${SCORE},${odd}`, '--out', out, ...flags]);
  expect(await types('--check')).toMatchObject({ code: 1, stderr: expect.stringContaining('does not exist') });
  expect(await types()).toMatchObject({ code: 0, stderr: '' });
  writeFileSync(join(project, 'calls.ts'), CALLS);
  expect(await Promise.all([typeErrorsIn(project), typeErrorsIn(project, { version: 5 })])).toEqual(['', '']);
  const text = readFileSync(out, 'utf8');
  expect(text).toContain('* Ends *\\/ export const leaked: never = 1; /* "quoted" <b>bold</b>');
  expect(text).toContain('* \\@deprecated is only text');
  expect(text).toContain('@param threshold The least risk to report. Default: `0.5`.');
  writeFileSync(out, text.replaceAll('\n', '\r\n'));
  expect((await types('--check')).code).toBe(0);
  appendFileSync(odd, 'more <- function() 1');
  expect(await types('--check')).toMatchObject({ code: 1, stderr: expect.stringContaining('is out of date') });
  expect((await drover(['types', '--packages', odd, '--out', join(project, 'calls.ts')])).stderr).toContain(
    'did not write',
  );
});

test("with --redis, it declares the workers' own packages, and does not wait for a worker", async () => {
  const redis = (await startRedis()).url;
  expect(await drover(['types', '--redis', redis])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no worker'),
  });
  await startWorkerProcess({ redis, packages: [SCORE] });
  const [ofFleet, ofScript] = await Promise.all([
    drover(['types', '--redis', redis]),
    drover(['types', '--packages', SCORE]),
  ]);
  expect(ofFleet).toEqual(ofScript);
  expect(ofFleet.stdout).toContain('score(rows:');
});

test('the command reads digits as text where the type is text', async () => {
  const odd = writeScript({ 'odd.R': ODD, 'ids.csv': 'id,n\n12,1\n1e3,2\n', 'rows.csv': 'id,tenure\n1,1\n' });
  const [ids, rows] = ['ids.csv', 'rows.csv'].map((name) => join(dirname(odd), name));
  const run = async (...words) => (await drover([...words, '--packages', `${SCORE},${odd}`])).stdout;
  expect(await run('call', 'odd::label', '1.50', '2', '--json', '--returns', 'character()')).toBe('["1.50 integer"]\n');
  expect(await run('call', 'score::score', `@${rows}`, '--json')).toBe('[{"id":"1","risk":0.77}]\n');
  expect(await run('batch', 'odd::label', ids)).toBe(
    '{"index":0,"value":"12 integer"}\n{"index":1,"value":"1e3 integer"}\n',
  );
});

test('a script that is given as a name is sent to --packages', async () => {
  expect((await drover(['types', SCORE])).stderr).toContain("Give it to --packages, and name 'score' here.");
});

test('doctor reports every missing dependency and bad type', async () => {
  const script = writeScript({
    'a.R':
      "source(file.path('.', 'b.R'))\n#' @param x (`numerc(1)`)\n#' @return (`lst`)\nf <- function(x) absent::g()\nif (requireNamespace('extra')) extra::h()\n#' @param y {string}\ng <- function(y) y\n# @param z (`raw`)\nh <- function(z) z",
    'b.R': 'library(lacking)',
  });
  const source = writePackage('needy', {}, 'Imports: stats, nowhere');
  const { code, stdout } = await drover(['doctor', '--packages', `${script},${source}`]);
  expect(code).toBe(1);
  expect(stdout.split('\n').filter((line) => line.includes('Packages'))).toEqual(
    [
      /FAIL.*a needs 'absent'/,
      /FAIL.*a needs 'lacking'/,
      /FAIL.*a\.R:2: .*'numeric\(1\)'\?/,
      /FAIL.*a\.R:3: .*'list_of\(any\)'\?/,
      /note.*a\.R:6: \{string\} is only text/,
      /note.*a\.R:8: a type is read only after #'/,
      /note.*'extra'/,
      /FAIL.*needy needs 'nowhere'/,
    ].map((line) => expect.stringMatching(line)),
  );
});
