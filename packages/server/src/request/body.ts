import type { FastifyInstance, FastifyRequest } from 'fastify';
import { DroverError } from '#client/api.js';
import { messageOf } from '#protocol/errors.js';
import { isRecord } from '#protocol/values/from-js.js';
import { refuseRoundedIntegers } from '#tables/common/long-integers.js';
import { HttpError } from '../reply/problem.js';

/** A request's JSON, and the files that came with it. */
export interface Body {
  json: unknown;
  uploads: Map<string, Uint8Array>;
}

const UTF8 = new TextDecoder('utf-8', { fatal: true });

/** Replaces the application's parsers. Bodies are buffered, so that one limit bounds all the parts of an upload. */
export function parseBodies(app: FastifyInstance): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, parseBody);
}

async function parseBody(request: FastifyRequest, bytes: Buffer): Promise<Body | undefined> {
  const type = request.headers['content-type'] ?? '';
  if (bytes.length === 0) return undefined;
  if (/^application\/json\s*(;|$)/i.test(type)) return { json: parseJson(bytes), uploads: new Map() };
  if (/^multipart\/form-data\s*;/i.test(type)) return parseForm(bytes, type);
  const message = `Send the body with 'Content-Type: application/json', or as multipart/form-data; got '${type}'.`;
  throw new HttpError(415, 'INVALID_CALL', message);
}

async function parseForm(bytes: Buffer, type: string): Promise<Body> {
  const form = await new Response(bytes, { headers: { 'content-type': type } }).formData().catch(() => {
    throw invalid('The body is not well-formed multipart/form-data.');
  });
  const body: Body = { json: undefined, uploads: new Map() };
  for (const [name, part] of form) {
    const content = typeof part === 'string' ? Buffer.from(part) : new Uint8Array(await part.arrayBuffer());
    if (name === 'request') {
      if (body.json !== undefined) throw invalid("There are two parts named 'request'.");
      body.json = parseJson(content);
      if (!isRecord(body.json)) throw invalid("The part 'request' must be a JSON object.");
    } else if (typeof part === 'string') {
      throw invalid(`The part '${name}' has no file name. Send the call as JSON in a part named 'request'.`);
    } else if (body.uploads.has(part.name)) throw invalid(`Two uploads are named '${part.name}'.`);
    else body.uploads.set(part.name, content);
  }
  return body;
}

function parseJson(bytes: Uint8Array): unknown {
  try {
    const text = UTF8.decode(bytes);
    const json: unknown = JSON.parse(text);
    refuseRoundedIntegers(text);
    return json;
  } catch (error) {
    if (error instanceof DroverError) throw error;
    throw invalid(`The body is not JSON in UTF-8: ${messageOf(error)}`);
  }
}

function invalid(message: string): DroverError {
  return new DroverError('INVALID_CALL', message);
}
