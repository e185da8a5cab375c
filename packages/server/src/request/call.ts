// From a validated request to what the client takes. All that a request can run or refer to passes through here.
import type { z } from 'zod';
import { type Arguments, type BatchOptions, type CallOptions, DroverError } from '#client/api.js';
import { fromJson } from '#client/json.js';
import { embeddedConnections } from '#client/registry.js';
import { requireAllowed } from '#protocol/allow.js';
import type { Settings } from '../options.js';
import type { Body } from './body.js';
import type { batchBody, idempotency, jobBody } from './schemas.js';

interface Submission<Schema> {
  body: z.infer<Schema>;
  headers: z.infer<typeof idempotency>;
  uploads: Body['uploads'];
}

export function toCall(
  { body, headers, uploads }: Submission<typeof jobBody>,
  { allow, connection }: Pick<Settings, 'allow' | 'connection'>,
): [packageName: string, name: string, args: Arguments, options: CallOptions] {
  requireAllowed(`${body.package}::${body.function}`, allow);
  const { files: inline = {}, ...options } = body.options ?? {};
  if (options.delay && embeddedConnections.has(connection)) {
    throw new DroverError(
      'INVALID_CALL',
      "The option 'delay' needs a server with a queue in Redis, and this one has none.",
    );
  }
  const files = new Map<string, unknown>(uploads);
  for (const [name, file] of Object.entries(inline)) {
    if (files.has(name)) throw new DroverError('INVALID_CALL', `The file '${name}' is both uploaded and in 'files'.`);
    files.set(name, fromJson(file));
  }
  return [
    body.package,
    body.function,
    toArguments(body.args ?? [], allow),
    {
      ...options,
      id: idOf(headers, options.id),
      // The connection's own default could be 'exact'.
      output: options.output ?? 'plain',
      files: files.size > 0 ? (Object.fromEntries(files) as CallOptions['files']) : undefined,
    },
  ];
}

export function toBatch(
  { body, headers }: Submission<typeof batchBody>,
  allow: string[],
): [packageName: string, name: string, lists: Arguments[], options: BatchOptions] {
  requireAllowed(`${body.package}::${body.function}`, allow);
  const { shared, output = 'plain', id, ...options } = body.options ?? {};
  const lists = body.items.map((item, index) => {
    try {
      return toArguments(item, allow);
    } catch (error) {
      throw error instanceof DroverError ? new DroverError(error.code, `Item ${index}: ${error.message}`) : error;
    }
  });
  const named = shared && (toArguments(shared, allow) as BatchOptions['shared']);
  return [body.package, body.function, lists, { ...options, output, shared: named, id: idOf(headers, id) }];
}

/** Only a worker can tell data from a function, and it may have no list. So each reference must be on this one. */
function toArguments(json: object, allow: string[]): Arguments {
  try {
    return fromJson(json, (name) => requireAllowed(name, allow)) as Arguments;
  } catch (error) {
    // The builders trust their options to be of the declared types.
    if (!(error instanceof TypeError)) throw error;
    throw new DroverError('INVALID_CALL', `A value that starts with '$' is malformed: ${error.message}`);
  }
}

function idOf(headers: z.infer<typeof idempotency>, option: string | undefined): string | undefined {
  const key = headers['idempotency-key'];
  if (key === undefined || option === undefined || key === option) return key ?? option;
  throw new DroverError('INVALID_CALL', "The Idempotency-Key header and the option 'id' differ.");
}
