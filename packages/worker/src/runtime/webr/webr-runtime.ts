import { parse, posix, relative, sep } from 'node:path';
import pTimeout from 'p-timeout';
import { WebR } from 'webr';
import { DroverError, messageOf } from '#protocol/errors.js';
import type { RuntimeInfo } from '../../thread/messages.js';
import type { Aftermath } from '../../thread/session.js';
import { Channel } from '../channel.js';
import { HARNESS, type Launch, type Runtime } from '../runtime.js';
import type { WarmStates } from '../warm/states.js';
import type { Patience } from '../warm/warming.js';
import { type Bridge, type BridgeMessage, type BridgeRequest, installBridge, REQUESTS_DEVICE } from './bridge.js';
import { type Heap, Heaps, prepareRoom } from './heaps.js';
import { defineImportScripts } from './import-scripts.js';
import { installSnapshots, type SnapshotOrder } from './snapshots.js';

/** How long an interrupted call gets to unwind. `Sys.sleep` and `suspendInterrupts` do not, and lose the instance. */
const INTERRUPT_GRACE_MS = 150;
const HARNESS_IN_R = '/drover/harness';
const RAW = { captureStreams: false, captureConditions: false, captureGraphics: false, withHandlers: false };

defineImportScripts();

/** One webR instance. R itself runs in a worker that webR starts from this thread. */
export class WebRRuntime implements Runtime {
  readonly channel = new Channel();
  readonly #launch: Launch;
  readonly #webR: WebR;
  /** Host folders by their path in R. */
  readonly #mounts: Map<string, string>;
  #bridge: Bridge | undefined;
  #heaps: Heaps | undefined;
  #states: WarmStates<Heap> | undefined;
  /** The snapshot that has a batch's shared arguments, and whether it has been taken yet. */
  #shared: { heap: Heap; isTaken: boolean } | undefined;
  #room: ArrayBuffer | undefined;
  spoiledBy: string | undefined;

  constructor(launch: Launch) {
    const { settings, code, root } = launch;
    this.#launch = launch;
    this.#mounts = new Map([
      ['/drover/pool', root],
      [HARNESS_IN_R, HARNESS],
      ...code.libraries.map((library, index): [string, string] => [`/drover/library-${index + 1}`, library]),
      ...Object.entries(settings.mounts),
      // A script may source and read any file as it loads. The harness then leaves only the script's folder mounted.
      ...code.packages.flatMap(({ name, script }): [string, string][] =>
        script ? [[`/drover/${name}.R`, parse(script.file).root]] : [],
      ),
    ]);
    this.#webR = new WebR({
      interactive: false,
      RArgs: ['--quiet', '--no-save'],
      REnv: {
        R_HOME: '/usr/lib/R',
        FONTCONFIG_PATH: '/etc/fonts',
        R_ENABLE_JIT: '0',
        ...settings.env,
        DROVER_HARNESS: HARNESS_IN_R,
        DROVER_REQUESTS: REQUESTS_DEVICE,
      },
    });
  }

  async start(): Promise<RuntimeInfo> {
    // No frame has this type: the wait ends only if the runtime is closed while it boots.
    const booting = Promise.race([this.#boot(), this.channel.expect('none')]);
    // These are loaded meanwhile.
    const [{ greet }, { standingPackages }, { WarmStates }] = await Promise.all([
      import('../exchange.js'),
      import('../warm/standing.js'),
      import('../warm/states.js'),
      booting,
    ]);
    // In an environment of its own, so that no frame of the global one lies under the calls.
    const harness = this.#webR.evalRVoid(`eval(parse("${HARNESS_IN_R}/main.R"))`, { ...RAW, env: {} });
    Promise.race([harness, this.#untilClosed()]).then(
      () => this.#onEnd('it ended'),
      (error) => this.#onEnd(messageOf(error)),
    );
    const info = { ...(await greet(this, this.#launch)), libraries: this.#launch.code.libraries };
    if (info.isolation !== 'snapshot') return info;
    const loads = standingPackages(this.#launch).length > 0;
    const heaps = new Heaps(this.#post.bind(this), () => this.isAlive(), loads);
    this.#heaps = heaps;
    this.#states = new WarmStates(this.#launch, info, this.channel, async () => heaps.create());
    heaps.startFrom(await this.#states.enter([]));
    await heaps.untilSaved();
    return info;
  }

  get wantsToLearn(): boolean {
    return !this.#shared && (this.#states?.wantsToLearn ?? false);
  }

  serves(packages: string[]): boolean {
    return this.#states?.serves(packages) ?? true;
  }

  /** Loading cannot be stopped but by ending webR. */
  async enter(packages: string[], patience: Patience): Promise<void> {
    await this.#states?.enter(packages, patience).catch(async (error) => {
      await this.close();
      this.channel.fail(error);
      throw error;
    });
    await this.#heaps?.untilSaved();
  }

  noteCall(): void {
    this.#states?.noteCall();
  }

  async share(exchange: () => Promise<boolean>): Promise<boolean> {
    const shared = { heap: (this.#heaps as Heaps).create(), isTaken: false };
    this.#shared = shared;
    try {
      shared.isTaken = await exchange();
    } finally {
      if (!shared.isTaken) this.#dropShared();
    }
    await this.#heaps?.untilSaved();
    return shared.isTaken;
  }

  pathInR(hostPath: string): string {
    for (const [path, host] of this.#mounts) {
      if (hostPath === host || hostPath.startsWith(host + sep))
        return posix.join(path, ...relative(host, hostPath).split(sep));
    }
    return hostPath;
  }

  scriptInR(hostPath: string): string {
    const { name } = this.#launch.code.packages.find(({ script }) => script?.file === hostPath) ?? {};
    return posix.join(`/drover/${name}.R`, ...relative(parse(hostPath).root, hostPath).split(sep));
  }

  send(request: Uint8Array[]): void {
    const state = this.#states?.current?.id;
    const shared = this.#shared;
    if (!this.#heaps) this.#post(request);
    else this.#heaps.send(request, shared?.isTaken ? { from: shared.heap.id } : { from: state, into: shared?.heap.id });
  }

  canBeSentTo(): boolean {
    return this.isAlive();
  }

  hasUnreadRequest(): boolean {
    return false;
  }

  isAlive(): boolean {
    return !this.channel.failed;
  }

  memory(): number {
    return (this.#bridge?.shared[1] ?? 0) * 1024;
  }

  halt(): void {
    if (!this.isAlive()) return;
    this.channel.skipToFence();
    this.#webR.interrupt();
  }

  async endChildren(reusable: boolean): Promise<boolean> {
    return reusable;
  }

  /** In webR, compiling takes many seconds. */
  async compile(): Promise<void> {}

  async renew(aftermath: Aftermath): Promise<boolean> {
    if (this.#launch.settings.isolation === 'process') return false;
    if (aftermath === 'running') {
      // Only an interrupted call gets past the fence. One that ended by itself has left the interrupt for the next.
      const [, reusable] = await pTimeout(this.channel.expect('done'), { milliseconds: INTERRUPT_GRACE_MS });
      if (reusable !== 'TRUE') return false;
    } else if (aftermath !== 'reset' && !(aftermath === 'spent' && this.#shared)) return false;
    if (this.spoiledBy || this.channel.damaged) return false;
    this.#dropShared();
    if (!this.#states?.wantsToLearn) return true;
    await this.#states.learn();
    await this.#heaps?.untilSaved();
    return true;
  }

  async close(): Promise<void> {
    this.#onEnd('it was closed');
    this.#bridge?.port.close();
    this.#webR.close();
  }

  #post(request: Uint8Array[], order?: SnapshotOrder): void {
    if (!this.#bridge) return;
    const bytes = request.length === 1 ? request[0] : Buffer.concat(request);
    const room = order && this.#room;
    if (room) this.#room = undefined;
    this.#bridge.port.postMessage([bytes, order && { ...order, room }] satisfies BridgeRequest, room && [room]);
    Atomics.add(this.#bridge.shared, 0, 1);
    Atomics.notify(this.#bridge.shared, 0);
  }

  #dropShared(): void {
    void this.#shared?.heap.end();
    this.#shared = undefined;
  }

  async #boot(): Promise<void> {
    const webR = this.#webR;
    const takesSnapshots = this.#launch.settings.isolation === 'snapshot';
    [, this.#room] = await Promise.all([webR.init(), takesSnapshots ? prepareRoom() : undefined]);
    const snapshots = takesSnapshots ? `(${installSnapshots})(Module)` : '';
    const code = `(${installBridge})(Module, ${JSON.stringify(REQUESTS_DEVICE)}); ${snapshots}`;
    await webR.evalRVoid('webr::eval_js(code); for (path in paths) dir.create(path, FALSE, TRUE)', {
      ...RAW,
      env: { code, paths: [...this.#mounts.keys()] },
    });
    for (const [path, root] of this.#mounts) await webR.FS.mount('NODEFS', { root }, path);
    await this.#connect();
  }

  async #connect(): Promise<void> {
    let message = await this.#webR.read();
    while (message.type !== 'bridge') message = await this.#webR.read();
    this.#bridge = message.data as Bridge;
    this.#bridge.port.on('message', (news: BridgeMessage) => {
      if (Array.isArray(news)) this.channel.push(news[0] === 1 ? 'stdout' : 'stderr', news[1]);
      else if ('saved' in news) this.#heaps?.noteSaved(news.saved, news.bytes);
      else if ('ended' in news) this.#onEnd(news.ended);
      else this.spoiledBy ??= news.spoiled;
    });
    this.#bridge.port.on('close', () => this.#onEnd('its worker ended'));
  }

  /** Drains webR's own output queue, which R can fill through pagers and viewers. */
  async #untilClosed(): Promise<void> {
    while ((await this.#webR.read()).type !== 'closed');
  }

  #onEnd(reason: string): void {
    this.#heaps?.stopWaiting();
    // After the output that is already on its way.
    setImmediate(() => this.channel.fail(new DroverError('CRASHED', `webR stopped: ${reason}.`)));
  }
}
