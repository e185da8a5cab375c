import { unescape as percentDecode } from 'node:querystring';
import { setTimeout as sleep } from 'node:timers/promises';
import { EnvHttpProxyAgent, fetch } from 'undici';
import { DroverError, messageOf } from '#protocol/errors.js';
import { R_SERIES } from './webr-release.js';

const SILENCE_MS = 60_000;
/** After a lost connection, or an answer that says to come back. */
const PAUSES_MS = [250, 1000, 3000];

type Answer = { status: number; body: Buffer };

export const CONTRIB = `bin/emscripten/contrib/${R_SERIES}`;

/** A CRAN-like repository. Its credentials and query go into requests and nowhere else. */
export class Repository {
  /** The address without secrets, for messages and the lock file. */
  readonly url: string;
  readonly #query: string;
  /** Obeys HTTP_PROXY, HTTPS_PROXY and NO_PROXY. */
  readonly #agent = new EnvHttpProxyAgent();
  readonly #headers: Record<string, string> = {};

  constructor(address: string) {
    const url = URL.canParse(address) ? new URL(address) : undefined;
    // The address is not echoed: one that does not parse cannot be cleaned of its password.
    if (!url || !/^https?:$/.test(url.protocol)) {
      throw new DroverError(
        'INVALID_CALL',
        '--repo takes an http:// or https:// URL, with any password percent-encoded.',
      );
    }
    this.url = url.origin + url.pathname.replace(/\/+$/, '');
    this.#query = url.search;
    if (url.username || url.password) {
      const credentials = percentDecode(`${url.username}:${url.password}`);
      this.#headers.authorization = `Basic ${Buffer.from(credentials).toString('base64')}`;
    }
  }

  /** Downloads a file of the folder for webR's R version. A missing one is `undefined`. */
  async get(file: string, signal?: AbortSignal): Promise<Buffer | undefined> {
    const address = `${this.url}/${CONTRIB}/${file}`;
    const { status, body } = await this.#keepTrying(address, signal).catch((error: Error) => {
      const reason = messageOf(error.cause ?? error) || error.message;
      throw new DroverError('UNAVAILABLE', `Cannot download ${address}: ${reason}. Check --repo and the network.`);
    });
    if (status === 200) return body;
    if (status === 404) return undefined;
    if (status === 401 || status === 403) {
      throw new DroverError(
        'FORBIDDEN',
        `Cannot download ${address}: HTTP ${status}. If the repository is private, put user:password@ in --repo.`,
      );
    }
    throw new DroverError('UNAVAILABLE', `Cannot download ${address}: HTTP ${status}. Try again later.`);
  }

  async #keepTrying(address: string, signal?: AbortSignal): Promise<Answer> {
    for (const pause of PAUSES_MS) {
      const answer = await this.#request(address, signal).catch(() => undefined);
      if (answer && answer.status < 500 && answer.status !== 408 && answer.status !== 429) return answer;
      await sleep(pause, undefined, { signal });
    }
    return this.#request(address, signal);
  }

  async #request(address: string, signal?: AbortSignal): Promise<Answer> {
    const silence = new AbortController();
    const timer = setTimeout(() => silence.abort(new Error(`no data for ${SILENCE_MS / 1000} s`)), SILENCE_MS);
    try {
      // An index's File field may bring a query of its own.
      const query = address.includes('?') ? this.#query.replace('?', '&') : this.#query;
      const response = await fetch(address + query, {
        headers: this.#headers,
        dispatcher: this.#agent,
        signal: AbortSignal.any(signal ? [signal, silence.signal] : [silence.signal]),
      });
      const chunks: Uint8Array[] = [];
      for await (const chunk of response.body ?? []) {
        chunks.push(chunk);
        timer.refresh();
      }
      return { status: response.status, body: Buffer.concat(chunks) };
    } finally {
      clearTimeout(timer);
    }
  }
}
