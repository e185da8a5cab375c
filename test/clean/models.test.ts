// An 'exact' model finds its own data in a later call.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { connect, r } from 'drover';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { collect } from '../behaviour/output.js';
import { ROOT, start } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { newQueue, startWorkerProcess } from '../support/workers.js';
import { onEachMode } from './modes.js';

const EXACT = { output: 'exact' };
const rowsOf = (count, shift) =>
  Array.from({ length: count }, (_, at) => ({ x: at, z: (at * 7) % 5, y: shift * at + Math.sin(at * shift) }));
const [first, second] = [rowsOf(30, 1), rowsOf(40, 3)];

onEachMode([], (context) => {
  const call = (name, args, options) => context.R.call(...name.split('::'), args, options);
  const fitLm = (rows, formula = 'y ~ x') => call('stats::lm', [r.formula(formula), rows], EXACT);
  const coefficients = async (model) => call('stats::coef', [await model]);
  const withZ = r.formula('. ~ . + z');

  test('a model is refitted on its own data, again and again', async () => {
    const wider = await call('stats::update', [await fitLm(first), withZ], EXACT);
    expect(await coefficients(wider)).toEqual(await coefficients(fitLm(first, 'y ~ x + z')));
    const moved = await call('stats::update', [wider, r.named({ data: second })], EXACT);
    const narrower = call('stats::update', [moved, r.formula('. ~ . - z')], EXACT);
    expect(await coefficients(narrower)).toEqual(await coefficients(fitLm(second)));
  });

  test('models keep their data apart, as arguments, in one list, and beside data of the same name', async () => {
    const [a, b] = [await fitLm(first), await fitLm(second)];
    const rows = (name) => `nrow(model.frame(update(${name}, . ~ . + z)))`;
    expect(await context.R.eval(`c(${rows('a')}, ${rows('b')})`, { a, b })).toEqual([30, 40]);
    const each = r.code(`function(model, ...) ${rows('model')}`);
    expect(await call('base::sapply', [[b, a, b], each, rowsOf(50, 1)])).toEqual([40, 30, 40]);
    const both = await call('base::list', [a, b], EXACT);
    for (const [at, count] of [30, 40].entries()) {
      expect(await context.R.eval(rows('model'), { model: both.values[at] })).toBe(count);
    }
  });

  test("a batch's shared model and each item's keep their data apart", async () => {
    const shared = {
      other: await fitLm(first),
      FUN: r.code('function(i, own, other) c(nobs(update(own)), nobs(update(other)))'),
    };
    const lists = [];
    for (const count of [11, 12, 13]) lists.push([1, r.named({ own: await fitLm(rowsOf(count, 1)) })]);
    const batch = await context.R.batch('base', 'lapply', lists, { shared, chunkSize: 3 });
    expect((await collect(batch.results())).map(({ value }) => value)).toEqual(
      [11, 12, 13].map((count) => [[count, 30]]),
    );
  });

  test("a model of an eval finds the eval's variables, unless the later eval gives its own", async () => {
    const made = (rows) => context.R.eval('kept <- subset(rows, x > 4); lm(y ~ x, kept)', { rows }, EXACT);
    const [a, b] = [await made(first), await made(second)];
    expect(await call('stats::nobs', [await call('stats::update', [a, withZ], EXACT)])).toBe(25);
    expect(await context.R.eval('c(nobs(update(a)), nobs(update(b)))', { a, b })).toEqual([25, 35]);
    expect(await context.R.eval('nobs(update(a))', { a, kept: second })).toBe(40);
  });

  test('two values that need different variables of one name in a formula fail, and say so', async () => {
    const made = (y) => context.R.eval('lm(y ~ x)', { x: [1, 2, 3], y }, EXACT);
    const models = { a: await made([1, 2, 4]), b: await made([3, 2, 2]) };
    expect(await context.R.eval('length(c(predict(a), predict(b, data.frame(x = 1))))', models)).toBe(4);
    await expect(context.R.eval('update(b)', models)).rejects.toThrow("each need a 'y' of their own");
  });

  test("one value's variable does not take the place of another's dataset or column", async () => {
    const made = (source, variables) => context.R.eval(source, variables, EXACT);
    const counts = (a, b) => context.R.eval('c(nobs(update(a)), nobs(update(b)), nrow(mtcars))', { a, b });
    const plain = await made('lm(mpg ~ wt, mtcars)');
    const cut = await made('mtcars <- mtcars[1:10, ]; lm(mpg ~ wt, mtcars)');
    expect([await counts(cut, plain), await counts(plain, cut)]).toEqual([
      [10, 32, 32],
      [32, 10, 32],
    ]);
    const subset = (cyl) => made('lm(mpg ~ wt, mtcars, subset = cyl > 4)', { cyl });
    expect(await counts(await subset(4), await subset(6))).toEqual([21, 21, 32]);
    const weighted = (rows) => made('w <- rows$x; d <- cbind(rows, w); lm(y ~ x, d, weights = d$w)', { rows });
    const models = { a: await weighted(first), b: await weighted(second) };
    expect(await context.R.eval('identical(coef(update(b)), coef(b))', models)).toBe(true);
    const functions = { a: await made('pi <- 3; function() pi'), b: await made('function() pi') };
    await expect(context.R.eval('b()', functions)).rejects.toThrow("each need a 'pi'");
  });

  test('variables that clash leave the function of their name alone', async () => {
    const made = (t) => context.R.eval('lm(y ~ t)', { t, y: [1, 2, 4] }, EXACT);
    expect(await context.R.eval('dim(t(coef(b)))', { a: await made([1, 2, 3]), b: await made([3, 1, 2]) })).toEqual([
      1, 2,
    ]);
  });

  test('a function finds the argument that it has not yet evaluated', async () => {
    const factory = 'make <- function(v) function() sum(v); make(numbers)';
    const made = await context.R.eval(factory, { numbers: [1, 2, 3] }, EXACT);
    expect(await call('base::do.call', [made, r.list([])])).toBe(6);
  });

  test('the same call gives the same bytes, a copy is whole, and R sees nothing added', async () => {
    const model = await fitLm(first);
    expect(serialize(await fitLm(first)).equals(serialize(model))).toBe(true);
    const copy = r.exact(deserialize(serialize(model)));
    expect(await call('stats::nobs', [await call('stats::update', [copy, withZ], EXACT)])).toBe(30);
    const source = 'list(attributes(model$call), deparse(model$call), identical(model, copy))';
    expect(await context.R.eval(source, { model, copy })).toEqual([
      null,
      'stats::lm(formula = y ~ x, data = .arg2)',
      true,
    ]);
  });

  test("a model stored by the first release works where it did, and never reads another call's argument", async () => {
    const stored = r.exact(
      deserialize(Buffer.from(readFileSync(join(ROOT, 'test/clean/fixtures/format-1-model.txt'), 'utf8'), 'base64')),
    );
    expect(await call('stats::predict', [stored, first.slice(0, 5)])).toEqual(
      Object.fromEntries(
        Object.entries(await call('stats::predict', [await fitLm(first), first.slice(0, 5)])).map(([key, value]) => [
          key,
          expect.closeTo(value, 10),
        ]),
      ),
    );
    expect(await call('stats::nobs', [await call('stats::update', [stored, r.named({ data: second })], EXACT)])).toBe(
      40,
    );
    for (const args of [
      [stored, withZ],
      [stored, r.named({ weights: second.map(({ x }) => x + 1) })],
    ]) {
      await expect(call('stats::update', args)).rejects.toThrow(/needs '\.arg2'.*earlier release/);
    }
    const beside = { old: stored, fresh: await fitLm(second) };
    expect(await context.R.eval('nobs(update(fresh))', beside)).toBe(40);
    await expect(context.R.eval('update(old)', beside)).rejects.toThrow("needs '.arg2'");
  });
});

test('a model whose data would pass maxResult comes back without it', async () => {
  await using R = await connect({ runtime: 'rscript', threads: 1, maxResult: 50_000 });
  const rows = first.map((row) => ({ ...row, note: 'n'.repeat(3000) }));
  const model = await R.call('stats', 'lm', [r.formula('y ~ x'), rows], EXACT);
  expect(await R.call('stats', 'nobs', [model])).toBe(30);
  await expect(R.call('stats', 'update', [model])).rejects.toThrow('too large');
  const hiding = await R.eval('lm(y ~ x, cars)', { cars: rows }, EXACT);
  await expect(R.call('stats', 'update', [hiding])).rejects.toThrow("needs 'cars'");
  const source = "writeBin(raw(30000), 'file'); lm(y ~ x, rows)";
  expect((await R.eval(source, { rows: rows.slice(0, 10) }, EXACT)).type).toBe('list');
});

describe('through Redis, fitted on one worker and used on another', () => {
  let redis;
  let fleet;
  let lung;
  beforeAll(async () => {
    redis = await startRedis();
    // A queue each, so that the second worker is certainly not the first.
    fleet = await Promise.all(
      [newQueue(), newQueue()].map(async (queue) => {
        const place = { redis: redis.url, queue };
        return { worker: await startWorkerProcess({ ...place, runtime: 'rscript' }), R: await connect(place) };
      }),
    );
    lung = await fleet[0].R.eval(`x <- ${LUNG}; rownames(x) <- NULL; x`);
  });
  afterAll(async () => {
    await Promise.all(fleet.flatMap(({ R, worker }) => [R.close(), worker.stop()]));
    await redis.stop();
  });

  const LUNG = "transform(survival::lung[c('time', 'status', 'age', 'sex')], ward = letters[age %% 5 + 1])";
  const formula = (source) => [r.formula(source), source];
  const named = (name, value, source) => [r.named({ [name]: value }), `${name} = ${source}`];

  test.each([
    ['stats::lm', formula('time ~ age'), [], formula('. ~ . + sex'), 'coef(s)'],
    [
      'stats::glm',
      formula('status ~ age'),
      [named('family', 'poisson', "'poisson'")],
      formula('. ~ . + sex'),
      'coef(s)',
    ],
    [
      'stats::nls',
      formula('time ~ a * exp(b * age)'),
      [named('start', { a: 400, b: 0 }, 'list(a = 400, b = 0)')],
      named('subset', r.code('sex == 1'), 'sex == 1'),
      'coef(s)',
    ],
    ['survival::coxph', formula('survival::Surv(time, status) ~ age'), [], formula('. ~ . + sex'), 'coef(s)'],
    [
      'nlme::lme',
      formula('time ~ age'),
      [named('random', r.formula('~ 1 | ward'), '~ 1 | ward')],
      formula('. ~ . + sex'),
      's$tTable',
    ],
    ['mgcv::gam', formula('time ~ s(age)'), [], formula('. ~ . + sex'), 's$p.table'],
  ])(
    '%s gives the numbers of one R session [long for ::glm] [long for ::nls] [long for ::lme] [long for ::gam]',
    async (name, model, more, change, table) => {
      const [packageName, fitter] = name.split('::');
      const session = await start('Rscript', [
        '-e',
        `
      suppressMessages(library(${packageName})); lung <- ${LUNG}; old <- lung[1:100, ]; new <- lung[101:200, ]
      fit <- ${fitter}(${[model[1], 'data = old', ...more.map(([, source]) => source)]})
      refit <- update(fit, ${change[1]}); s <- summary(refit)
      cat(sprintf('%.15g', c(predict(fit, new), predict(refit, new), ${table})))`
          .replaceAll('\n', ';')
          .slice(1),
      ]).exited;
      const [one, other] = fleet.map(({ R }) => R);
      const [old, fresh] = [lung.slice(0, 100), lung.slice(100, 200)];
      const fit = await one.call(
        packageName,
        fitter,
        [model[0], r.named({ data: old }), ...more.map(([value]) => value)],
        EXACT,
      );
      const refit = await other.call('stats', 'update', [fit, change[0]], EXACT);
      const s = await one.call('base', 'summary', [refit], EXACT);
      const numbers = [
        ...(await other.call('stats', 'predict', [fit, fresh], EXACT)).values,
        ...(await one.call('stats', 'predict', [refit, fresh], EXACT)).values,
        ...(await other.eval(table, { s }, EXACT)).values,
      ];
      expect([session.code, numbers.length > 200]).toEqual([0, true]);
      expect(numbers).toEqual(session.stdout.split(' ').map((text) => expect.closeTo(Number(text), 8)));
    },
  );

  test("a Cox model's curves come from the data that it was fitted on", async () => {
    const args = [r.formula('survival::Surv(time, status) ~ age'), lung.slice(0, 100)];
    const fit = await fleet[0].R.call('survival', 'coxph', args, EXACT);
    const { surv } = await fleet[1].R.call('survival', 'survfit', [fit, lung.slice(100, 200)]);
    expect(surv[49][0]).toBeCloseTo(0.4643217, 7);
  });

  test('a model finds the packages that its eval attached', async () => {
    const fit = await fleet[0].R.eval('library(survival); coxph(Surv(time, status) ~ age, lung)', {}, EXACT);
    const { n } = await fleet[1].R.call('stats', 'update', [fit, r.formula('. ~ . + sex')]);
    expect(n).toBe(228);
    const cut = await fleet[0].R.eval('lung <- lung[1:100, ]; update(fit)', { fit }, EXACT);
    expect((await fleet[1].R.call('stats', 'update', [cut])).n).toBe(100);
  });
});
