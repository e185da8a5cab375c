import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { checkCall } from '#protocol/call.js';
import type { Item } from '#protocol/call-schema.js';
import { DroverError, messageOf, toFailure } from '#protocol/errors.js';
import { InputList, tooManyInputs } from '#protocol/inputs.js';
import { LIMITS, MIB } from '#protocol/limits.js';
import { pack } from '#protocol/pack.js';
import { type Arguments, encodeArguments } from '#protocol/values/arguments.js';
import type { BatchBackend, BatchProgress } from '#queue/backend.js';
import { lost } from './follow.js';

/** One argument list an item. */
export type ArgumentLists = Iterable<Arguments> | AsyncIterable<Arguments>;

const PAGE = { items: 1000, bytes: 4 * MIB };
/** Unfinished items hold about this much at most, however few they are. */
const PENDING_BYTES = 256 * MIB;
/** How long a page waits for a slow source to fill it. */
const LINGER_MS = 20;
/** How often a client with nothing to send shows that it is still there. */
const SIGN_OF_LIFE_MS = 5000;

export interface Feed {
  id: string;
  origin: string;
  input: ArgumentLists;
  /** Items that an earlier client has stored under the same id. */
  skip: number;
  maxPending: number;
  /** Called when the rest of the input must wait: for its source, or for workers to catch up. */
  onWaiting: () => void;
}

/** An item that cannot be encoded is stored as its failure, and spoils no other. Its inputs are added to `gathered`. */
export function encodeItem(args: Arguments, origin?: string, gathered?: Set<string>): Buffer {
  try {
    const inputs = new InputList(origin);
    const item: Item = { args: encodeArguments(args, inputs) };
    checkCall({ ...item, files: [] });
    if (inputs.nodes) item.inputs = inputs.nodes;
    for (const node of item.inputs ?? []) gathered?.add(node);
    return pack(item);
  } catch (error) {
    return pack({ failure: toFailure(error, 'INVALID_CALL') } satisfies Item);
  }
}

/** Stores a batch's items page by page, reading no further ahead of the workers than `maxPending`. */
export async function feed(
  batches: BatchBackend,
  { id, origin, input, skip, maxPending, onWaiting }: Feed,
): Promise<void> {
  const inputs = new Set<string>();
  const pages = new Pages(input, skip, (args) => encodeItem(args, origin, inputs), onWaiting);
  const watch = batches.watch(id);
  const append = async (items: Buffer[]): Promise<BatchProgress> => {
    if (inputs.size > LIMITS.inputs) throw tooManyInputs();
    const progress = await batches.append(id, offset, items, pages.ended, inputs.size > 0 ? [...inputs] : undefined);
    inputs.clear();
    if (!progress) throw lost('batch', id);
    offset += items.length;
    return progress;
  };
  let offset = skip;
  let bytes = 0;
  let room = maxPending;
  try {
    for (let signedAt = Date.now(); ; ) {
      const page = room > 0 ? await pages.next(Math.min(room, PAGE.items)) : [];
      for (const item of page) bytes += item.length;
      const silent = room <= 0 && Date.now() - signedAt < SIGN_OF_LIFE_MS;
      const progress = silent
        ? (await batches.read(id, { from: Infinity, follow: true }))?.progress
        : await append(page);
      if (!silent) signedAt = Date.now();
      if (!progress) throw lost('batch', id);
      if (progress.submitted || progress.state !== 'running') return;
      const fit =
        maxPending === Infinity ? Infinity : Math.max(16, Math.floor(PENDING_BYTES / (bytes / (offset - skip) || 1)));
      room = Math.min(maxPending, fit) - (progress.total - progress.completed - progress.failed);
      if (room <= 0) onWaiting();
      await (room <= 0 && silent ? watch.next() : nextTurn());
    }
  } finally {
    watch.stop();
    pages.close();
  }
}

/** Cuts the input into pages. A slow source gives short pages, or empty ones, rather than holding items back. */
class Pages {
  ended = false;
  readonly #iterator: Iterator<Arguments> | AsyncIterator<Arguments>;
  readonly #encode: (args: Arguments) => Buffer;
  readonly #onWaiting: () => void;
  #skip: number;
  #pending: IteratorResult<Arguments> | Promise<IteratorResult<Arguments>> | undefined;

  constructor(input: ArgumentLists, skip: number, encode: (args: Arguments) => Buffer, onWaiting: () => void) {
    this.#iterator = Symbol.asyncIterator in input ? input[Symbol.asyncIterator]() : input[Symbol.iterator]();
    this.#skip = skip;
    this.#encode = encode;
    this.#onWaiting = onWaiting;
  }

  async next(most: number): Promise<Buffer[]> {
    const page: Buffer[] = [];
    const timers = new AbortController();
    const after = (ms: number): Promise<undefined> =>
      sleep(ms, undefined, { signal: timers.signal }).catch(() => undefined);
    let deadline = after(SIGN_OF_LIFE_MS);
    const slow = setTimeout(this.#onWaiting, 10 * LINGER_MS);
    try {
      for (let bytes = 0; page.length < most && bytes < PAGE.bytes; ) {
        this.#pending ??= this.#iterator.next();
        const step = 'then' in this.#pending ? await Promise.race([this.#pending, deadline]) : this.#pending;
        if (!step) {
          this.#onWaiting();
          break;
        }
        this.#pending = undefined;
        this.ended = step.done === true;
        if (step.done) break;
        if (this.#skip-- > 0) continue;
        const item = this.#encode(step.value);
        page.push(item);
        bytes += item.length;
        if (page.length === 1) deadline = after(LINGER_MS);
      }
      return page;
    } catch (cause) {
      throw new DroverError('INVALID_CALL', `The batch's input failed: ${messageOf(cause)}`, { cause });
    } finally {
      clearTimeout(slow);
      timers.abort();
    }
  }

  close(): void {
    if (!this.ended)
      Promise.resolve()
        .then(() => this.#iterator.return?.())
        .catch(() => {});
    Promise.resolve(this.#pending).catch(() => {});
  }
}
