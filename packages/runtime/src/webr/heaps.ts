import { setImmediate as nextTurn } from 'node:timers/promises';
import { MIB } from '#protocol/limits.js';
import type { Holder } from '../warm/states.js';
import type { SnapshotOrder } from './messages.js';

/** The number of the snapshot that has what the prologue left. */
const ROOT = 0;
/** About the size of R's heap once it has started. */
const BOOTED_BYTES = 60 * MIB;

/** A warm state on webR: a copy of R's heap, which webR's worker holds under this number. */
export interface Heap extends Holder {
  readonly id: number;
}

/** The first write to a page is slow, so the first snapshot's pages are written while webR boots. */
export async function prepareRoom(): Promise<ArrayBuffer> {
  const room = new Uint8Array(2 * BOOTED_BYTES);
  for (let from = 0; from < BOOTED_BYTES; from += MIB) {
    await nextTurn();
    room.fill(1, from, from + MIB);
  }
  return room.buffer;
}

/** Numbers the snapshots in webR's worker, and says with each request which of them it is for. */
export class Heaps {
  readonly #send: (request: Uint8Array[], order: SnapshotOrder) => void;
  readonly #isAlive: () => boolean;
  /** Bytes by number. */
  readonly #saved = new Map<number, number>();
  #dropped: number[] = [];
  #lastId = ROOT;
  #onSaved: (() => void)[] = [];
  #awaited: number | undefined;
  /** What new states start from. A copy of the root is spared if the first state loads nothing, and so cannot fail. */
  #origin: number | undefined;

  constructor(send: (request: Uint8Array[], order: SnapshotOrder) => void, isAlive: () => boolean, loads: boolean) {
    this.#send = send;
    this.#isAlive = isAlive;
    this.#origin = loads ? ROOT : undefined;
  }

  create(): Heap {
    const id = ++this.#lastId;
    return {
      id,
      order: (request) => this.send(request, { from: this.#saved.has(id) ? id : this.#origin, into: id }),
      isAlive: this.#isAlive,
      bytes: () => this.#saved.get(id) ?? 0,
      end: async () => this.drop(id),
    };
  }

  /** Every later state adds to this one's packages, so it may as well start from it. */
  startFrom({ id }: Heap): void {
    const old = this.#origin;
    this.#origin = id;
    if (old !== undefined && old !== id) this.drop(old);
  }

  noteSaved(id: number, bytes: number): void {
    this.#saved.set(id, bytes);
    if (id === this.#awaited) this.stopWaiting();
  }

  /** R answers before its heap is copied, and that wait must not come out of the next call's timeout. */
  async untilSaved(): Promise<void> {
    if (this.#awaited !== undefined) await new Promise<void>((resolve) => this.#onSaved.push(resolve));
  }

  stopWaiting(): void {
    this.#awaited = undefined;
    for (const resolve of this.#onSaved.splice(0)) resolve();
  }

  send(request: Uint8Array[], order: SnapshotOrder): void {
    this.#send(request, { ...order, drop: this.#dropped });
    this.#dropped = [];
    this.#awaited = order.into;
  }

  drop(id: number): void {
    if (id === this.#origin) return;
    if (id === this.#awaited) this.stopWaiting();
    this.#saved.delete(id);
    this.#dropped.push(id);
  }
}
