import type { Watch } from '#queue/wakeups.js';
import type { Subscription, Ticket } from '#queue/work.js';

/** The buffer is filled with about this much work, judged by the last job. */
const TARGET_MS = 20;
/** No ticket stays in it for longer. */
const HOLD_MS = 40;
const MOST_TICKETS = 16;

interface Held {
  ticket: Ticket;
  watch: Watch;
  timer: NodeJS.Timeout;
}

/**
 * A worker's one buffer of tickets that were taken early. While jobs are quick, a trip to the store for each would
 * leave R idle, so one trip takes several. The price is that another worker cannot have those for a moment, and that a
 * worker which dies stalls them too. A job in the buffer is still `queued` to its caller.
 *
 * It is in one of four states:
 * - Single: it is empty, and takes one ticket at a time. It starts so, and is so again after slow work or a hand-back.
 * - Filling: it is empty, and a lane waits for the store, which gives more than one ticket only if they are small jobs
 *   that can go back unseen. It asks for twice as many as it last got, and no more than fit `TARGET_MS`.
 * - Holding: lanes take its tickets in order. All go back to the front of the queue if one has waited for `HOLD_MS`,
 *   if one may have been cancelled, or if the job before them goes back.
 * - Off: it takes one at a time for good, and hands back any that were on their way.
 */
export class PrefetchBuffer {
  readonly #subscription: Subscription;
  readonly #handBack: (ticket: Ticket) => void;
  #held: Held[] = [];
  #lastTaken = 0;
  /** How many jobs like the last would fit `TARGET_MS`. */
  #fitting = 0;
  #isOff = false;

  constructor(subscription: Subscription, handBack: (ticket: Ticket) => void) {
    this.#subscription = subscription;
    this.#handBack = handBack;
  }

  /** The next ticket for a lane, or `undefined` if the lane is to ask again. */
  async next(): Promise<Ticket | undefined> {
    const held = this.#held.shift();
    if (held) return begin(held);
    const most = this.#isOff ? 1 : Math.max(1, Math.min(2 * this.#lastTaken, this.#fitting, MOST_TICKETS));
    const [first, ...early] = await this.#subscription.take(most);
    if (first) this.#lastTaken = 1 + early.length;
    for (const ticket of early) this.#hold(ticket);
    if (this.#isOff) this.empty();
    // Lanes that wait for the store can have these instead.
    else if (early.length > 0) this.#subscription.interrupt();
    return first;
  }

  /** Takes how long a ticket kept its lane. */
  noteRun({ kind }: Ticket, milliseconds: number): void {
    this.#fitting = kind === 'job' ? Math.floor(TARGET_MS / milliseconds) : 0;
  }

  /** Hands back all that it holds. */
  empty(): void {
    this.#lastTaken = 0;
    // The last first, as each goes to the front of the queue.
    for (const held of this.#held.splice(0).reverse()) this.#handBack(release(held));
  }

  turnOff(): void {
    this.#isOff = true;
    this.empty();
  }

  #hold(ticket: Ticket): void {
    const held = { ticket, watch: ticket.watch(), timer: setTimeout(() => this.empty(), HOLD_MS) };
    this.#held.push(held);
    void held.watch.next().then(() => this.#held.includes(held) && this.empty());
  }
}

function release({ ticket, watch, timer }: Held): Ticket {
  clearTimeout(timer);
  watch.stop();
  return ticket;
}

/** The store learns that such a job is running from its attempt's first write. A wake-up brings that about if it proves long. */
function begin(held: Held): Ticket {
  const ticket = release(held);
  const watch = (): Watch => {
    const watching = ticket.watch();
    setTimeout(() => watching.wake(), HOLD_MS).unref();
    return watching;
  };
  return { ...ticket, watch };
}
