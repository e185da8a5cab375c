// An HTTP API over the R package in ./flowers. Requests reach R as data, never as source.
import { fileURLToPath } from 'node:url';
import { connect } from 'drover';
import express from 'express';

const R = await connect({
  packages: [fileURLToPath(new URL('flowers', import.meta.url))],
  allow: ['flowers::*'],
  defaults: { timeout: 30_000, cache: true },
});
const flowers = R.library('flowers');
const app = express();

app.get('/means', async (_request, response) => {
  response.json(await flowers.means());
});

app.get('/petal-length', async (request, response) => {
  response.json({ length: await flowers.petal_length(Number(request.query.width)) });
});

app.get('/plot/:species', async (request, response) => {
  const job = await R.submit('flowers', 'scatter', [request.params.species], { plots: { width: 640, height: 480 } });
  const { plots } = await job.result();
  response.type('png').send(plots[0].data);
});

app.use((error, _request, response, next) => {
  if (error.r?.classes.includes('bad_request')) response.status(400).json({ error: error.r.message });
  else next(error);
});

const server = app.listen(process.env.PORT ?? 3000, '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`Listening on http://127.0.0.1:${server.address().port}`);
});
