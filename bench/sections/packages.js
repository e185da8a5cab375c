import { open } from '../../test/support/workers.js';
import { inTurn, latencies, time } from '../measure.js';
import { rscript } from '../peers/peers.js';
import { atMost, table } from '../report.js';
import { WORKLOADS } from '../workloads.js';

const PACKAGES = { dplyr: 'dplyr', survfit: 'survival', ggplot: 'ggplot2' };
const WARM_UP_CALLS = 20;

/** Calls to packages that nothing has preloaded: the first, and those after it. */
export async function packages(redis) {
  const start = (options) => open({ redis, runtime: 'rscript', threads: 2, ...options });
  const rows = [];
  for (const [name, preloaded] of Object.entries(PACKAGES)) {
    const { drover, check } = WORKLOADS[name];
    const first = await inTurn({
      async ours() {
        const { R, close } = await start();
        return time(() => drover(R), check).finally(close);
      },
      theirs: () => time(rscript(name).call, check),
    });
    const sessions = [
      await start(),
      await start({ isolation: 'reset' }),
      await start({ isolation: 'process' }),
      await start({ isolation: 'process', preload: [preloaded] }),
    ];
    // Two at a time, so that both threads are warm.
    for (const { R } of sessions) {
      for (let call = 0; call < WARM_UP_CALLS; call += 2) await Promise.all([drover(R), drover(R)]);
    }
    const measure = ({ R }, at) => [at, () => latencies(() => drover(R), check, at < 2 ? 20 : 8)];
    const later = Object.values(await inTurn(Object.fromEntries(sessions.map(measure))));
    for (const { close } of sessions) await close();
    rows.push([name, first.ours, first.theirs, ...later]);
    atMost(`${name}: latency, against \`'reset'\``, 2, later[0] / later[1]);
    atMost(`${name}: the first call, against \`Rscript -e\``, 1.5, first.ours / first.theirs);
    atMost(`${name}, \`'process'\`: latency, against the package preloaded`, 1.3, later[2] / later[3]);
  }
  const header = ['First call', '`Rscript -e`', 'Later calls', 'Under reset', 'Under process', 'The same, preloaded'];
  table('Packages that are not preloaded, median ms', ['', ...header], rows);
}
