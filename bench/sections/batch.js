import assert from 'node:assert/strict';
import { r } from 'drover';
import { open } from '../../test/support/workers.js';
import { inTurn, time } from '../measure.js';
import { driven } from '../peers/peers.js';
import { atLeast, atMost, table } from '../report.js';
import { LM_ARGUMENTS, WORKLOADS } from '../workloads.js';

export async function batch(redis) {
  const sessions = [];
  for (const isolation of ['snapshot', 'process', 'reset']) sessions.push(await open({ redis, threads: 2, isolation }));
  const peers = ['mirai', 'bare', 'bare'].map((kind) => driven(kind, 'lm'));
  const [mirai, ...bare] = peers;
  const map = ({ R }, count, args = LM_ARGUMENTS) =>
    time(
      () => R.map('stats', 'lm', Array(count).fill(args), { output: 'text' }),
      (answers) => assert.equal(answers.map(WORKLOADS.lm.check).length, count),
    );
  const measures = (count) => ({
    Drover: () => map(sessions[0], count),
    // Items that hold code are put back one by one.
    'Drover, with code in each item': () => map(sessions[0], count, [LM_ARGUMENTS[0], r.code('datasets::iris')]),
    'Drover, process': () => map(sessions[1], count),
    'Drover, reset': () => map(sessions[2], count),
    '`mirai_map`': () => mirai.map(count),
    'Two bare R loops': async () => Math.max(...(await Promise.all(bare.map((loop) => loop.loop(count / 2))))),
  });
  await inTurn(measures(2000), 1);
  const times = await inTurn(measures(10_000), 7);
  for (const each of [...sessions, ...peers]) await each.close();
  const floor = times['Two bare R loops'];
  table(
    'A batch of 10,000 `lm` calls',
    ['', 'Seconds', 'Against the loops'],
    Object.entries(times).map(([name, ms]) => [name, ms / 1000, ms / floor]),
  );
  for (const name of ['Drover', 'Drover, process', 'Drover, reset']) {
    atMost(`Batch, ${name}: time, against two bare R loops`, 1.6, times[name] / floor);
    atLeast(`Batch, ${name}: speed, against \`mirai_map\``, 1, times['`mirai_map`'] / times[name]);
  }
}
