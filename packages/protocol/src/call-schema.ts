import { type Call, checkCall, PACKAGE_NAME } from './call.js';
import { bytes, output, plotFields, seed } from './call-fields.js';
import { DroverError, ERROR_CODES, type Failure } from './errors.js';
import { NODE } from './inputs.js';
import { LIMITS } from './limits.js';
import { unpack } from './pack.js';
import { milliseconds, timeLimit } from './validate.js';
import * as z from './zod.js';

const packageName = z.string().regex(PACKAGE_NAME);
const args = z.array(z.tuple([z.string(), bytes]));
const nodes = z.array(z.string().regex(NODE)).max(LIMITS.inputs).optional();

const callSchema: z.ZodType<Call> = z.object({
  target: z.discriminatedUnion('kind', [
    z.object({ kind: z.literal('call'), package: packageName, name: z.string().min(1) }),
    z.object({ kind: z.literal('eval'), source: z.string() }),
    z.object({
      kind: z.literal('describe'),
      package: packageName,
      name: z.string().optional(),
      brief: z.boolean().optional(),
    }),
  ]),
  args,
  files: z.array(z.object({ path: z.string(), data: bytes.nullable(), executable: z.boolean() })),
  output,
  plots: z.object(plotFields).nullable(),
  seed: seed.nullable(),
  hash: z.string().nullable(),
  returns: z.string().optional(),
  restore: z.literal('chunk').optional(),
  timeout: timeLimit,
  cache: z.object({ ttl: milliseconds(1), refresh: z.boolean() }).nullable(),
  inputs: nodes,
  after: nodes,
  webhook: z.string().optional(),
  trace: z.object({ traceparent: z.string(), tracestate: z.string().optional() }).optional().catch(undefined),
});

/** One item of a batch: its arguments, or why they could not be encoded. */
export type Item = { args: Call['args']; inputs?: string[] } | { failure: Failure };

const itemSchema: z.ZodType<Item> = z.union([
  z.object({ args, inputs: nodes }),
  z.object({ failure: z.object({ code: z.enum(ERROR_CODES), message: z.string() }) }),
]);

/** Decodes a stored call, trusting nothing in it. */
export function readCall(stored: Uint8Array): Call {
  return toCall(unpack(stored));
}

export function toCall(unpacked: unknown): Call {
  const call = read(callSchema, unpacked);
  checkCall(call);
  return call;
}

export function readItem(stored: Uint8Array): Item {
  return read(itemSchema, unpack(stored));
}

function read<Value>(schema: z.ZodType<Value>, unpacked: unknown): Value {
  const parsed = schema.safeParse(unpacked);
  if (parsed.success) return parsed.data;
  throw new DroverError('INVALID_CALL', `The stored call is malformed at '${parsed.error.issues[0].path.join('.')}'.`);
}
