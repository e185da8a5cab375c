import type { Environment } from '../environment/environment.js';
import type { Settings } from '../runtime/settings.js';
import { Slot, type SlotEvent } from './slot.js';
import { type Claim, Standby } from './standby.js';

/**
 * The Rs of one thread, one for each environment, of which one at a time runs calls. The first environment's R is
 * always kept. The others start when work needs them, and the one used longest ago goes once they pass `warmMemory`.
 */
export class Host {
  readonly #settings: Settings;
  readonly #root: string;
  readonly #first: string;
  readonly #onEvent: (environment: string, event: SlotEvent) => void;
  /** The newest of each name. */
  readonly #environments = new Map<string, Environment>();
  /** The one used longest ago first. */
  readonly #held = new Map<string, Standby>();
  readonly #closing = new Set<Promise<void>>();
  #isStopping = false;

  constructor(
    { settings, root, environment }: { settings: Settings; root: string; environment: Environment },
    onEvent: (environment: string, event: SlotEvent) => void,
  ) {
    this.#settings = settings;
    this.#root = root;
    this.#first = environment.name;
    this.#onEvent = onEvent;
    this.learn(environment);
  }

  /** Resolves when the first environment's R is ready, or has failed to start. */
  start(): Promise<void> {
    return this.#standbyFor(this.#first).prepare();
  }

  learn(environment: Environment): void {
    const { name, generation } = environment;
    if (generation > (this.#environments.get(name)?.generation ?? -1)) this.#environments.set(name, environment);
    this.#held.get(name)?.learn(environment);
  }

  /** The slot of an environment that it has learnt of, until `takeBack`. Rejects if R is known not to start. */
  lend(name: string, claim: Claim): Promise<Slot> {
    return this.#standbyFor(name).lend(claim);
  }

  /** See `Standby.takeBack`. */
  takeBack(name: string, series: string | undefined): Promise<void> | undefined {
    const standby = this.#held.get(name);
    if (!standby) return undefined;
    if (name === this.#first) return standby.takeBack(series);
    // No one waits for it, so it is tried again only for the next work.
    if (standby.slot.failure) return this.#drop(name);
    this.#trim(name);
    return standby.takeBack(series);
  }

  /** Fails every start of R, now and later. A call that is running goes on. */
  stopStarting(): void {
    this.#isStopping = true;
    for (const { slot } of this.#held.values()) slot.stopStarting();
  }

  async close(): Promise<void> {
    this.#isStopping = true;
    for (const name of this.#held.keys()) void this.#drop(name);
    await Promise.all(this.#closing);
  }

  #standbyFor(name: string): Standby {
    const environment = this.#environments.get(name) as Environment;
    const standby =
      this.#held.get(name) ??
      new Standby(new Slot(this.#settings, this.#root, environment, (event) => this.#onEvent(name, event)));
    if (this.#isStopping) standby.slot.stopStarting();
    this.#held.delete(name);
    this.#held.set(name, standby);
    return standby;
  }

  /** The one just used stays, whatever it takes. */
  #trim(justUsed: string): void {
    const others = [...this.#held].filter(([name]) => name !== this.#first);
    if (others.length === 1) return;
    const sizes = others.map(([, { slot }]) => slot.bytes);
    let total = sizes.reduce((sum, size) => sum + size, 0);
    for (const [at, [name]] of others.entries()) {
      if (total <= this.#settings.warmMemory || name === justUsed) return;
      total -= sizes[at];
      void this.#drop(name);
    }
  }

  #drop(name: string): Promise<void> {
    const closing = (this.#held.get(name) as Standby).close().finally(() => this.#closing.delete(closing));
    this.#held.delete(name);
    this.#closing.add(closing);
    return closing;
  }
}
