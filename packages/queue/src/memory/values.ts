import { closedError, DroverError } from '#protocol/errors.js';
import { LIMITS } from '#protocol/limits.js';
import type { ValueBackend } from '../values.js';
import type { Graph, Vertex } from './graph.js';

const MOST_BYTES = 4 * LIMITS.call;
/** What a value's records take of Node's heap. */
const ENTRY_BYTES = 1024;

interface Value extends Vertex {
  bytes: Uint8Array;
  expiresAt: number;
  expiry: NodeJS.Timeout;
}

/** Stored values in memory. */
export class MemoryValues implements ValueBackend {
  readonly #graph: Graph;
  readonly #values = new Map<string, Value>();
  #bytes = 0;
  #closed = false;

  constructor(graph: Graph) {
    this.#graph = graph;
    graph.finders.stored = (node) => this.#find(node);
  }

  async put(id: string, bytes: Uint8Array, ttl: number): Promise<void> {
    if (this.#closed) throw closedError();
    const node = `stored:${id}`;
    const known = this.#values.get(node);
    const expiresAt = Date.now() + ttl;
    if (known && known.expiresAt >= expiresAt) return;
    const size = bytes.length + ENTRY_BYTES;
    if (!known && this.#bytes + size > MOST_BYTES) {
      throw new DroverError(
        'LIMIT',
        "The stored values of an embedded connection fill their 1 GiB. Give them a shorter 'ttl'.",
      );
    }
    if (!known) this.#bytes += size;
    clearTimeout(known?.expiry);
    const expiry = setTimeout(() => {
      this.#values.delete(node);
      this.#bytes -= size;
    }, ttl).unref();
    this.#values.set(node, { node, isExact: true, ending: { state: 'completed' }, bytes, expiresAt, expiry });
  }

  async sizeOf(id: string): Promise<number | undefined> {
    return (await this.read(id))?.length;
  }

  async read(id: string): Promise<Uint8Array | undefined> {
    return this.#find(`stored:${id}`)?.bytes;
  }

  close(): void {
    this.#closed = true;
    for (const { expiry } of this.#values.values()) clearTimeout(expiry);
    this.#values.clear();
  }

  #find(node: string): Value | undefined {
    return this.#values.get(node) ?? this.#graph.held(node);
  }
}
