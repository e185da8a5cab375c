import type { RedisClient } from './internals.js';
import { hearingCheck } from './silence.js';

/** How much longer than its deadline an operation waits for a Cluster to finish moving the queue's slot. */
export const SLOT_MOVE_MS = 60_000;
const LONGEST_TICK_MS = 100;
const BYTES_A_MS = 10_000;

export type Expiry = 'silence' | 'slotMove';

interface Deadline {
  /** What the operation sends. */
  bytes: number;
  /** The value of each clock when it began. */
  since: Record<Expiry, number>;
  expire(cause: Expiry): void;
}

/**
 * The deadlines of a connection's operations. They count the time in which this process listened and Redis said nothing:
 * not the time in which the event loop was busy, nor the wait behind other commands that Redis is answering.
 */
export class Deadlines {
  readonly #timeout: number;
  readonly #tickMs: number;
  readonly #hasHeard: () => boolean;
  readonly #isSlotMoving: () => boolean;
  readonly #open = new Set<Deadline>();
  /** Milliseconds of listening: in all, and while the slot moved. */
  readonly #clocks: Record<Expiry, number> = { silence: 0, slotMove: 0 };
  #heardAt = 0;
  #tickedAt = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(client: RedisClient, timeout: number, isSlotMoving: () => boolean) {
    this.#timeout = timeout;
    this.#tickMs = Math.min(LONGEST_TICK_MS, Math.ceil(timeout / 10));
    this.#hasHeard = hearingCheck(client);
    this.#isSlotMoving = isSlotMoving;
  }

  /** Returns the function that ends the deadline. */
  start(bytes: number, expire: Deadline['expire']): () => void {
    if (!this.#timer) {
      this.#hasHeard();
      this.#tickedAt = performance.now();
      this.#timer = setInterval(() => this.#tick(), this.#tickMs);
    }
    // The next tick also counts the time before now.
    const since = { ...this.#clocks, silence: this.#clocks.silence + this.#sinceTick() };
    const deadline = { bytes, since, expire };
    this.#open.add(deadline);
    return () => this.#open.delete(deadline);
  }

  close(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  /** A tick that comes late was held up by this process. */
  #sinceTick(): number {
    return Math.min(performance.now() - this.#tickedAt, 2 * this.#tickMs);
  }

  #tick(): void {
    const clocks = this.#clocks;
    const listened = this.#sinceTick();
    this.#tickedAt = performance.now();
    clocks.silence += listened;
    if (this.#isSlotMoving()) clocks.slotMove += listened;
    if (this.#hasHeard()) this.#heardAt = clocks.silence;
    // Redis is silent while it reads a large command, also to those who wait behind it.
    let mostBytes = 0;
    for (const { bytes, since, expire } of this.#open) {
      mostBytes = Math.max(mostBytes, bytes);
      const silentMs = clocks.silence - Math.max(since.silence, this.#heardAt);
      if (silentMs >= this.#timeout + mostBytes / BYTES_A_MS) expire('silence');
      else if (clocks.slotMove - since.slotMove >= this.#timeout + SLOT_MOVE_MS) expire('slotMove');
    }
    if (this.#open.size === 0) this.close();
  }
}
