const { library, mlibrary, hordes_init, install_rserve } = require('drover/hordes');

const base = library('base');
const stats = library('stats');
const remembered = mlibrary('base');
const values = library('stats', { capture_output: false });
const codeOf = (error) => error.code;

(async () => {
  await install_rserve();
  await hordes_init(6311);
  const models = await Promise.all(
    ['Sepal', 'Petal'].map((part) => stats.lm(`Sepal.Length ~ ${part}.Width, data = iris`)),
  );
  const draws = (from) => Promise.all([from.sample('1:1e6, 5'), from.sample('1:1e6, 5')]);
  const [fresh, kept] = [await draws(base), await draws(remembered)];
  const fail = () => remembered.stop('runif(1)').catch((error) => error.message);
  const image = await base.cat('drover::base64_plot(plot(1))');
  // Long enough for a connection to Redis to be closed as idle.
  await new Promise((resolve) => setTimeout(resolve, 400));
  console.log(
    JSON.stringify({
      listed: ['lm', 'median', 't.test'].every((name) => Object.keys(stats).includes(name)),
      models,
      dotted: await base['as.numeric']('"7"'),
      operator: await base['%in%']('1, 1:2'),
      noArguments: await base.any(),
      invisible: await base.invisible('1'),
      quotes: await base.cat(`"it's", 'prêt' # a comment`),
      doubled: Number.parseInt(await base.cat('21'), 10) * 2,
      value: await values.quantile('1:5, c(0.25, 0.5), names = FALSE'),
      freshDiffer: String(fresh[0]) !== String(fresh[1]),
      keptSame: kept[0] === kept[1] && kept[0] === (await remembered.sample('1:1e6, 5')),
      failureForgotten: new Set([await fail(), await fail()]).size === 2,
      failures: [await base.stop('"boom"').catch(codeOf), await base.sum('1 +* 2').catch(codeOf)],
      image: Buffer.from(image, 'base64').toString('latin1', 1, 4),
    }),
  );
})();
