import assert from 'node:assert/strict';
import { connect } from 'drover';
import { droverServer } from 'drover/server';
import Fastify from 'fastify';
import pMap from 'p-map';
import { inTurn, time } from '../measure.js';
import { atMost, table } from '../report.js';

const QUERIES = {
  'The first page': ['limit=50', 50],
  'One function': ['function=base::sqrt', 50],
  'A search that only the oldest job matches': ['search=oldest', 1],
};

/** The dashboard's list of jobs. They all wait for one that never ends, so the queue needs no worker. */
export async function lists(redis) {
  const rows = [];
  for (const [store, place] of Object.entries({ Redis: { redis }, Embedded: { threads: 1 } })) {
    const R = await connect(place);
    const app = Fastify();
    await app.register(droverServer, { connection: R, allow: ['base::*'] });
    const after = [await R.submit('base', 'Sys.sleep', [3600], { id: 'the-oldest-job', timeout: Infinity })];
    const measures = Object.fromEntries(
      Object.entries(QUERIES).map(([label, [query, count]]) => [
        label,
        () =>
          time(
            () => app.inject(`/v1/jobs?${query}`),
            (response) => assert.equal(response.json().jobs.length, count),
          ),
      ]),
    );
    const timesAt = async (more) => {
      await pMap(Array(more).keys(), (x) => R.submit('base', 'sqrt', [x], { after }), { concurrency: 100 });
      await inTurn(measures, 5);
      return inTurn(measures, 15);
    };
    const [few, many] = [await timesAt(1000), await timesAt(99_000)];
    for (const label of Object.keys(QUERIES)) rows.push([`${store}: ${label.toLowerCase()}`, few[label], many[label]]);
    await app.close();
    await R.close();
  }
  table('Listing jobs over HTTP', ['', '1,000 jobs, ms', '100,000 jobs, ms'], rows);
  atMost('The first page of 100,000 jobs in Redis: time, against 1,000', 2, rows[0][2] / rows[0][1]);
}
