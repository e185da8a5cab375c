import type { ValueBackend } from '../values.js';
import { closedError } from '../wakeups.js';
import type { Graph, Vertex } from './graph.js';

interface Value extends Vertex {
  bytes: Uint8Array;
  expiresAt: number;
  expiry: NodeJS.Timeout;
}

/** Stored values in memory. */
export class MemoryValues implements ValueBackend {
  readonly #graph: Graph;
  readonly #values = new Map<string, Value>();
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
    clearTimeout(known?.expiry);
    const expiry = setTimeout(() => this.#values.delete(node), ttl).unref();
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
