// One size of the growth section, in a process of its own so that its peak memory is its own.
import assert from 'node:assert/strict';
import { connect } from 'drover';
import { time } from '../measure.js';

const { place, kind, size } = JSON.parse(process.argv[2]);
const R = await connect(place);

function doubles(length) {
  const sent = Float64Array.from({ length }, (_, at) => at);
  return time(
    () => R.call('base', 'identity', [sent], { output: 'exact' }),
    ({ values }) => assert.deepEqual(values, sent),
  );
}

function items(count) {
  function* lists() {
    for (let at = 0; at < count; at++) yield [at];
  }
  const collect = async () => {
    let right = 0;
    for await (const { index, value } of (await R.batch('base', 'identity', lists())).results())
      right += index === value;
    return right;
  };
  return time(collect, (right) => assert.equal(right, count));
}

const run = { doubles, items }[kind];
for (let round = 0; round < 8; round++) await run(100);
process.on('message', async () => process.send(await run(size)));
process.on('disconnect', () => R.close());
process.send('ready');
