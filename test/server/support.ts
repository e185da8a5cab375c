import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, start, startDrover, tempFolder } from '../support/processes.js';

export const TOKEN = 'a-token-for-tests';

/** `drover serve` on a free loopback port. Resolves once it listens. */
export async function startServer(args: string[], env: Record<string, string> = { DROVER_TOKEN: TOKEN }) {
  const server = startDrover(['serve', '--port=0', ...args], { env });
  const [line] = await server.waitFor(/^.*"msg":"ready".*$/m);
  const url = `http://127.0.0.1:${JSON.parse(line).port}`;
  return { ...server, url, ...clientOf(url, env.DROVER_TOKEN) };
}

export type Server = Awaited<ReturnType<typeof startServer>>;

export function clientOf(url: string, token?: string) {
  const send = (path: string, { headers, ...init }: RequestInit = {}) =>
    fetch(url + path, { ...init, headers: { ...(token && { authorization: `Bearer ${token}` }), ...headers } });
  const post = (path: string, body: unknown, { headers, ...init }: RequestInit = {}) =>
    send(path, {
      method: 'POST',
      body: JSON.stringify(body),
      headers: { 'content-type': 'application/json', ...headers },
      ...init,
    });
  const get = async (path: string) => (await send(path)).json();
  return { send, post, get };
}

/** The body of an error, once it is seen to be problem+json with the response's own status. */
export async function problemOf(pending: Response | Promise<Response>) {
  const response = await pending;
  const body = await response.json();
  if (
    !response.headers.get('content-type')?.startsWith('application/problem+json') ||
    body.status !== response.status
  ) {
    throw new Error(`Not a problem: ${response.status} ${JSON.stringify(body)}`);
  }
  return body;
}

/** The data of each whole event in the text of a stream. */
export function eventsOf(text: string) {
  return [...text.matchAll(/^data: (.*)\n\n/gm)].map(([, data]) => JSON.parse(data));
}

export const startCurl = (...args: string[]) => start('curl', ['--silent', '--show-error', '--no-buffer', ...args]);

export const SERVED = join(ROOT, 'test/server/fixtures/served');

/** A file that `served::hold` waits for. */
export function newGate() {
  const path = join(tempFolder(), 'gate');
  return { path, open: () => writeFileSync(path, '') };
}
