import { createHash } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Action, codeOf, type ObjectStore, segmentsOf, storageError } from './object-store.js';
import { createAgent, exchange, readBody, type S3Request, sign, type Transport } from './s3-http.js';
import { appendSegments, resolveS3Url, type S3Settings, type S3Url } from './s3-url.js';

export interface S3Timing {
  /** How long a connection may carry nothing before the attempt fails. */
  idleMs: number;
  /** The longest pause before each retry. The real pause is between half of it and all of it. */
  retryPausesMs: readonly number[];
}

const TIMING: S3Timing = { idleMs: 30_000, retryPausesMs: [200, 800, 3200] };
const NO_BODY = { 'x-amz-content-sha256': createHash('sha256').digest('hex') };
const MAX_ERROR_BYTES = 16_384;
const TRANSIENT_CODES = [
  ...['ECONNRESET', 'ECONNREFUSED', 'ECONNABORTED', 'EPIPE', 'ETIMEDOUT', 'EAI_AGAIN', 'EHOSTUNREACH', 'ENETUNREACH'],
  ...['SlowDown', 'RequestTimeout', 'OperationAborted'],
];
const XML_ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** Objects in a bucket of Amazon S3, or of a server that speaks its protocol. */
export class S3Store implements ObjectStore {
  readonly location: string;
  readonly #settings: S3Settings;
  readonly #transport: Transport;
  readonly #retryPausesMs: readonly number[];
  readonly #closing = new AbortController();

  constructor(url: S3Url, timing = TIMING) {
    this.location = url.location;
    try {
      this.#settings = resolveS3Url(url, process.env);
    } catch (error) {
      throw storageError('open', this.location, error);
    }
    this.#transport = { agent: createAgent(this.#settings.base), idleMs: timing.idleMs };
    this.#retryPausesMs = timing.retryPausesMs;
    // Any number of operations may be pausing at once.
    setMaxListeners(0, this.#closing.signal);
  }

  async write(name: string, parts: readonly Uint8Array[], sha256: string): Promise<void> {
    const headers = { 'x-amz-content-sha256': sha256, 'content-type': 'application/octet-stream' };
    await this.#run('write to', name, { method: 'PUT', headers, body: parts });
  }

  read(name: string, into: Uint8Array): Promise<number | undefined> {
    return this.#run('read from', name, { method: 'GET', headers: NO_BODY }, into);
  }

  async remove(name: string): Promise<void> {
    await this.#run('remove from', name, { method: 'DELETE', headers: NO_BODY });
  }

  /** Operations under way fail at once. */
  async close(): Promise<void> {
    this.#closing.abort();
    this.#transport.agent.destroy();
  }

  /** Resolves to the size of the response's body, or undefined if there is no such object. */
  async #run(action: Action, name: string, request: Omit<S3Request, 'url'>, into: Uint8Array = new Uint8Array()) {
    try {
      const url = appendSegments(this.#settings.base, segmentsOf(name));
      return await this.#withRetries(() => this.#attempt({ ...request, url }, into));
    } catch (error) {
      throw storageError(
        action,
        this.location,
        this.#closing.signal.aborted ? new Error('it was closed') : plain(error),
      );
    }
  }

  /** All three requests are safe to repeat. */
  async #withRetries<T>(attempt: () => Promise<T>): Promise<T> {
    for (const pause of this.#retryPausesMs) {
      try {
        return await attempt();
      } catch (error) {
        if (!isTransient(error)) throw error;
      }
      await sleep((pause * (1 + Math.random())) / 2, undefined, { signal: this.#closing.signal });
    }
    return attempt();
  }

  async #attempt(request: S3Request, into: Uint8Array): Promise<number | undefined> {
    const signed = await sign(request, this.#settings);
    this.#closing.signal.throwIfAborted();
    return exchange(signed, this.#transport, async (response) => {
      if (response.statusCode === 200 || response.statusCode === 204) return readBody(response, into);
      const refusal = await readRefusal(response, request, this.#settings.region);
      // The status does not tell: a missing bucket is a 404 too.
      if (refusal.code === 'NoSuchKey' && request.method !== 'PUT') return undefined;
      throw refusal;
    });
  }
}

/** An answer other than success. `code` is S3's, or '' if the answer has none. */
class Refusal extends Error {
  readonly status: number;
  readonly code: string;

  constructor(status: number, code: string, message: string) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

function isTransient(error: unknown): boolean {
  if (error instanceof Refusal && (error.status >= 500 || error.status === 429)) return true;
  return TRANSIENT_CODES.includes(codeOf(error));
}

/** Keeps only the code, message and region. The rest of the body can repeat the request, with its session token. */
async function readRefusal(response: IncomingMessage, { method }: S3Request, region: string): Promise<Refusal> {
  const body = Buffer.alloc(MAX_ERROR_BYTES);
  const xml = body.toString('utf8', 0, await readBody(response, body));
  const status = response.statusCode ?? 0;
  const code = textOf(xml, 'Code');
  const sentences = [`HTTP ${status} ${code || response.statusMessage}`, textOf(xml, 'Message').replace(/\.$/, '')];
  const bucketRegion = response.headers['x-amz-bucket-region'] ?? textOf(xml, 'Region');
  if (bucketRegion && bucketRegion !== region) {
    sentences.push(`The bucket is in ${bucketRegion}, not ${region}: set AWS_REGION, or region in the URL`);
  } else if (status >= 300 && status < 400) {
    sentences.push('Redirects are not followed: check the region and the endpoint');
  } else if (code === 'AccessDenied' && method === 'GET') {
    sentences.push('Without the permission s3:ListBucket, Amazon also answers this for a missing object');
  }
  return new Refusal(status, code, sentences.filter(Boolean).join('. '));
}

/** The text of the first such element, on one line, or ''. */
function textOf(xml: string, element: string): string {
  const text = xml.match(new RegExp(`<${element}>([^<]*)</${element}>`))?.[1] ?? '';
  return text
    .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(Number(code)))
    .replace(/&(amp|lt|gt|quot|apos);/g, (_, name) => XML_ENTITIES[name])
    .replace(/\s+/g, ' ')
    .trim();
}

/** Rewords the network errors whose messages say little. */
function plain(error: unknown): unknown {
  // When a host has several addresses and all fail, the message is empty.
  if (error instanceof AggregateError) return error.errors[0];
  return codeOf(error) === 'ECONNRESET' ? new Error('the connection was cut (ECONNRESET)', { cause: error }) : error;
}
