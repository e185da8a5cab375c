import assert from 'node:assert/strict';
import { r } from 'drover';

const DPLYR = 'dplyr::summarise(dplyr::group_by(mtcars, cyl), mpg = mean(mpg))$mpg';
const SURVFIT = 'survival::survfit(survival::Surv(time, status) ~ sex, survival::lung)$n';
const GGPLOT = 'ggplot2::ggplot(mtcars, ggplot2::aes(wt, mpg)) + ggplot2::geom_point()';

export const LM_ARGUMENTS = [r.formula('Sepal.Length ~ Sepal.Width'), r.ref('datasets::iris')];

/** Each is the R source that the peers run, the same work through Drover, and the check of every answer. */
export const WORKLOADS = {
  empty: {
    source: 'base::identity(1)',
    drover: (R) => R.call('base', 'identity', [1]),
    check: (answer) => assert.equal(Number(answer), 1),
  },
  lm: {
    source: "paste(capture.output(stats::lm(Sepal.Length ~ Sepal.Width, datasets::iris)), collapse = '\\n')",
    drover: (R, options) => R.call('stats', 'lm', LM_ARGUMENTS, { output: 'text', ...options }),
    check: (answer) => assert.match(String(answer), /6\.5262 +-0\.2234/),
  },
  dplyr: {
    source: DPLYR,
    drover: (R) => R.eval(DPLYR),
    check: (answer) =>
      assert.deepEqual(
        Array.from(answer, (mean) => mean.toFixed(2)),
        ['26.66', '19.74', '15.10'],
      ),
  },
  survfit: {
    source: SURVFIT,
    drover: (R) => R.eval(SURVFIT),
    check: (answer) => assert.deepEqual(Array.from(answer), [138, 90]),
  },
  ggplot: {
    source: `{ png(file <- tempfile(), 800, 600); print(${GGPLOT}); dev.off(); file.size(file) }`,
    drover: async (R) => (await (await R.submitEval(GGPLOT)).result()).plots[0].data.length,
    check: (bytes) => assert.ok(Number(bytes) > 3000),
  },
};
