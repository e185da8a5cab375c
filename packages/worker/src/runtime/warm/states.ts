import { join } from 'node:path';
import { MIB } from '#protocol/limits.js';
import { timeOf } from '../../libraries/time-of.js';
import type { RuntimeInfo } from '../../thread/messages.js';
import type { Channel } from '../channel.js';
import { encodeRequest } from '../exchange.js';
import type { Launch } from '../runtime.js';
import { Lessons } from './lessons.js';
import { standingPackages } from './standing.js';
import { followWarming, type Patience, type Warmed } from './warming.js';

/** What a state counts for at the least, as its processes and pipes are not free either. */
const LEAST_BYTES = 8 * MIB;
/** The largest lazy object that a state reads, as stored. A fork for each call costs in proportion to its size. */
const MOST_READ_BYTES = { process: MIB, snapshot: 32 * MIB };
const MOST_BANS = 1000;

/** What a runtime keeps a warm state in. */
export interface Holder {
  /** Sends an order to the harness's `warm`. */
  order(request: Uint8Array[]): void;
  isAlive(): boolean;
  /** The memory that ending it would free. */
  bytes(): number;
  end(): Promise<void>;
}

interface State<Held> {
  holder: Held;
  key: string;
  /** The packages that naming after the key's would add nothing for. */
  covered: Set<string>;
  lessons: Lessons;
  /** The folders of the key's packages, and when they and the libraries last changed. */
  folders: string[];
  stamp: string;
}

/**
 * One R's warm states, by the packages that calls name, in order. The standing state has those that the options name,
 * and every other adds to them.
 */
export class WarmStates<Held extends Holder> {
  readonly #launch: Launch;
  readonly #info: RuntimeInfo;
  readonly #channel: Channel;
  readonly #create: () => Promise<Held>;
  readonly #standing: string[];
  /** The one used longest ago first. */
  readonly #states = new Map<string, State<Held>>();
  /** By key, the steps that spoil its state. */
  readonly #bans = new Map<string, string[]>();
  #current: State<Held> | undefined;

  /** `create` gives a holder with the state that the prologue left, or else the standing one. */
  constructor(launch: Launch, info: RuntimeInfo, channel: Channel, create: () => Promise<Held>) {
    this.#launch = launch;
    this.#info = info;
    this.#channel = channel;
    this.#create = create;
    this.#standing = standingPackages(launch);
    channel.onRead = (lessons) => this.#current?.lessons.add(lessons);
  }

  get current(): Held | undefined {
    return this.#current?.holder;
  }

  get holders(): Held[] {
    return [...this.#states.values()].map(({ holder }) => holder);
  }

  get wantsToLearn(): boolean {
    return this.#current?.lessons.areDue ?? false;
  }

  noteCall(): void {
    this.#current?.lessons.noteCall();
  }

  /** Whether the current state is the one for a call that names these packages. */
  serves(packages: string[]): boolean {
    const current = this.#current;
    return current !== undefined && this.#keyOf(packages) === current.key && this.#isFresh(current);
  }

  /** Makes the state for these packages the current one. If that fails, the current one stays. */
  async enter(packages: string[], patience?: Patience): Promise<Held> {
    if (!this.#states.has('') && packages.length > 0) await this.enter([]);
    const key = this.#keyOf(packages);
    const known = this.#states.get(key);
    if (known && !(known.holder.isAlive() && this.#isFresh(known))) await this.#drop(known);
    const state = this.#states.get(key) ?? (await this.#build(key, patience));
    this.#states.delete(key);
    this.#states.set(key, state);
    this.#current = state;
    if (state !== known) await this.#trim();
    return state.holder;
  }

  /** Teaches the current state, which must have no call to run. One that this spoils is made anew. */
  async learn(): Promise<Held> {
    const state = this.#current as State<Held>;
    const began = performance.now();
    const warmed = await this.#warm(state.holder, state.key, { lessons: state.lessons.take() });
    if ('covered' in warmed) {
      state.lessons.noteTurn(performance.now() - began);
      await this.#trim();
      return state.holder;
    }
    await this.#drop(state);
    return this.enter(state.key.split(' ').filter(Boolean));
  }

  /** The packages that each add something to those before them, as far as that is known. */
  #keyOf(packages: string[]): string {
    let key = '';
    for (const name of packages) {
      if (this.#states.get(key)?.covered.has(name)) continue;
      const longer = key ? `${key} ${name}` : name;
      if (this.#states.has(longer) || this.#isInstalled(name)) key = longer;
    }
    return key;
  }

  async #build(key: string, patience?: Patience): Promise<State<Held>> {
    const named = key.split(' ').filter(Boolean);
    const folders = key ? [...this.#info.libraries, ...named.flatMap((name) => this.#descriptionOf(name) ?? [])] : [];
    const stamp = stampOf(folders);
    const { settings, code } = this.#launch;
    const hasSource = code.packages.length > 1 || settings.prologue !== undefined;
    const packages = [...this.#standing, ...named];
    // Getting ready to watch is slow on webR, and its start waits for the state that has no packages.
    const watches = settings.runtime === 'rscript' || packages.length > 0;
    const lessons = new Lessons(settings.runtime === 'rscript' && (hasSource || !this.#info.isCompiled), watches);
    for (;;) {
      const holder = await this.#create();
      const order = { packages, deferred: watches ? [] : ['reads'] };
      const warmed = await this.#warm(holder, key, order, patience).catch(async (error) => {
        await holder.end();
        throw error;
      });
      if ('covered' in warmed) return { holder, key, covered: new Set(warmed.covered), lessons, folders, stamp };
      await holder.end();
    }
  }

  async #warm(holder: Held, key: string, work: Record<string, string[]>, patience?: Patience): Promise<Warmed> {
    const banned = this.#bans.get(key) ?? this.#bans.get('')?.filter((step) => !/^\d/.test(step)) ?? [];
    const lists = Object.entries({ ...work, banned }).filter(([, items]) => items.length > 0);
    const most_bytes = MOST_READ_BYTES[this.#info.isolation === 'snapshot' ? 'snapshot' : 'process'];
    holder.order(encodeRequest({ kind: 'warm', most_bytes, ...Object.fromEntries(lists) }));
    const warmed = await followWarming(this.#channel, () => holder.isAlive(), patience);
    if ('covered' in warmed) return warmed;
    if (banned.includes(warmed.spoiledBy)) throw new Error('R ended as it loaded packages.');
    const [oldest] = [...this.#bans.keys()].filter(Boolean);
    if (this.#bans.size >= MOST_BANS) this.#bans.delete(oldest);
    this.#bans.set(key, [...banned, warmed.spoiledBy]);
    return warmed;
  }

  /** The standing state and the current one stay, whatever they take. */
  async #trim(): Promise<void> {
    const others = [...this.#states.values()].filter(({ key }) => key);
    if (others.every((state) => state === this.#current)) return;
    const sizes = others.map(({ holder }) => Math.max(LEAST_BYTES, holder.bytes()));
    let total = sizes.reduce((sum, size) => sum + size, 0);
    for (const [at, state] of others.entries()) {
      if (total <= this.#launch.settings.warmMemory || state === this.#current) continue;
      total -= sizes[at];
      await this.#drop(state);
    }
  }

  async #drop(state: State<Held>): Promise<void> {
    this.#states.delete(state.key);
    if (this.#current === state) this.#current = undefined;
    await state.holder.end();
  }

  /** A package that is installed again must be loaded again, even where nothing watches the libraries. */
  #isFresh({ folders, stamp }: State<Held>): boolean {
    return stampOf(folders) === stamp;
  }

  #isInstalled(name: string): boolean {
    const isOwn = this.#launch.code.packages.some((source) => source.name === name);
    return isOwn || this.#info.bundled.includes(name) || this.#descriptionOf(name) !== undefined;
  }

  #descriptionOf(name: string): string | undefined {
    return this.#info.libraries.map((library) => join(library, name, 'DESCRIPTION')).find((path) => timeOf(path) > 0);
  }
}

function stampOf(paths: string[]): string {
  return paths.map(timeOf).join();
}
