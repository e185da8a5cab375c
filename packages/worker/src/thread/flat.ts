// A lone small call and its bare value cross between threads as flat lists, which are quicker to copy.
import type { Call, Output, PlotFormat } from '#protocol/call.js';
import type { RuntimeName } from '#protocol/outcome.js';
import type { Argument } from '#protocol/values/arguments.js';
import type { Reply, Task } from './messages.js';

const MOST_BYTES = 1024;

type FlatTask = [
  id: number,
  sentAt: number,
  handBack: boolean,
  packageName: string,
  name: string,
  output: Output,
  seed: Call['seed'],
  timeout: number,
  format: PlotFormat,
  width: number,
  height: number,
  dpi: number,
  ...namesAndValues: string[],
];
const ARGUMENTS_AT = 12;

type FlatReply = [id: number, output: Output, runtime: RuntimeName, durationMs: number, value: string];

export function flattenTask(task: Task): Task | FlatTask {
  const { id, work, sentAt, handBack } = task;
  if (work?.kind !== 'call' || task.ahead.length > 0 || task.code || task.values) return task;
  const { target, args, files, output, plots, seed, hash, returns, inputs, timeout } = work.call;
  if (target.kind !== 'call' || !plots || files.length > 0 || hash || returns || inputs) return task;
  const { format, width, height, dpi } = plots;
  const flat: FlatTask = [
    id,
    sentAt,
    handBack,
    target.package,
    target.name,
    output,
    seed,
    timeout,
    format,
    width,
    height,
    dpi,
  ];
  for (const [name, bytes] of args) {
    if (bytes.length > MOST_BYTES) return task;
    flat.push(name, toText(bytes));
  }
  return flat;
}

export function unflattenTask(flat: Task | FlatTask): Task {
  if (!Array.isArray(flat)) return flat;
  const [id, sentAt, handBack, packageName, name, output, seed, timeout, format, width, height, dpi] = flat;
  const args: Argument[] = [];
  for (let at = ARGUMENTS_AT; at < flat.length; at += 2)
    args.push([flat[at] as string, toBytes(flat[at + 1] as string)]);
  const target = { kind: 'call', package: packageName, name } as const;
  const plots = { format, width, height, dpi };
  const call: Call = { target, args, files: [], output, plots, seed, hash: null, timeout, cache: null };
  return { id, work: { kind: 'call', call }, ahead: [], code: undefined, sentAt, handBack };
}

export function flattenReply(reply: Reply): Reply | FlatReply {
  if (reply?.type !== 'finished' || reply.ends.length !== 1) return reply;
  const [{ id, runs, runMs, totalMs, startFailure }] = reply.ends;
  if (runs.length !== 1 || runMs > 0 || totalMs > 0 || startFailure) return reply;
  const [{ outcome, events }] = runs;
  if ('failure' in outcome || events.length > 0) return reply;
  const { output, value, plots, files, runtime, durationMs } = outcome;
  if (value.length > MOST_BYTES || plots.length + files.length > 0) return reply;
  return [id, output, runtime, durationMs, toText(value)];
}

export function unflattenReply(flat: Reply | FlatReply): Reply {
  if (!Array.isArray(flat)) return flat;
  const [id, output, runtime, durationMs, text] = flat;
  const outcome = { output, value: toBytes(text), plots: [], files: [], runtime, durationMs, cached: false };
  return { type: 'finished', ends: [{ id, runs: [{ outcome, events: [] }], runMs: 0, totalMs: 0 }] };
}

function toText(bytes: Uint8Array): string {
  return String.fromCharCode.apply(null, bytes as unknown as number[]);
}

function toBytes(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}
