import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';

/** Posts JSON to a loopback port, and resolves to the JSON that comes back. `agent: false` connects for each request. */
export async function post({ port, path, agent }, body) {
  const headers = { 'content-type': 'application/json' };
  const sent = request({ host: '127.0.0.1', port, path, agent, method: 'POST', headers });
  const [response] = await once(sent.end(JSON.stringify(body)), 'response');
  const answer = await text(response);
  if (response.statusCode !== 200) throw new Error(`${path} answered ${response.statusCode}: ${answer}`);
  return JSON.parse(answer);
}
