// What crosses between the main thread and a pool thread.
import type { Call } from '#protocol/call.js';
import type { Failure } from '#protocol/errors.js';
import type { OutputEvent } from '#protocol/events.js';
import type { Run, RuntimeName } from '#protocol/outcome.js';
import type { Argument } from '#protocol/values/arguments.js';

/** The runtime options, with their defaults filled in. */
export interface Settings {
  runtime: RuntimeName;
  rscript: string;
  isolation: 'process' | 'reset';
  fork: boolean;
  preload: string[];
  prologue: string | undefined;
  /** The worker's own folder, in which native R runs the prologue. */
  directory: string;
  mounts: Record<string, string>;
  allow: string[] | undefined;
  allowCode: boolean;
  maxTimeout: number;
  startTimeout: number;
  maxMemory: number | undefined;
  maxResult: number;
  maxOutput: number;
  /** The variables that the `env` option names. */
  namedEnv: Record<string, string>;
  env: Record<string, string>;
}

export interface SourcePackage {
  name: string;
  path: string;
  hash: string;
  compiled: boolean;
  description: Record<string, string>;
}

/** The R code on disk. A thread replaces an R that started under another `generation`. */
export interface Code {
  generation: number;
  libraries: string[];
  /** Drover's helpers, then the user's own packages, each after those that it needs. */
  packages: SourcePackage[];
  /** The library that `packages` are installed into. */
  staged: string;
}

export interface ThreadData {
  settings: Settings;
  /** The pool's temporary folder. */
  root: string;
  channel: string;
  code: Code;
}

export interface RuntimeInfo {
  version: string;
  /** R's library folders on the host. */
  libraries: string[];
}

export interface ChunkWork {
  kind: 'chunk';
  /** What the items have in common; its arguments are the shared ones. */
  call: Call;
  items: { args: Argument[]; seed: Call['seed'] }[];
  attempts: number;
  /** No item starts after the chunk has run for this long. */
  budgetMs: number;
  /** Names the batch, if its chunks may share a process with each other. */
  batch: string | undefined;
}

export type Work = { kind: 'start' } | { kind: 'call'; call: Call } | ChunkWork;

export interface Task {
  id: number;
  /** Gone if the task was cancelled while it waited. */
  work: Work | undefined;
  code: Code;
  /** When it began to wait for a thread, in milliseconds since the epoch. */
  sentAt: number;
  /** Whether it would rather go back to its queue than wait while a sick thread tries to start R. */
  handBack: boolean;
}

export interface ChunkResult {
  runs: Run[];
  /** Time in the items themselves, and with all that was done for them. */
  runMs: number;
  totalMs: number;
}

export type Command =
  | { type: 'cancel'; id: number }
  /** The code on disk has changed. A sick thread gets no task that would tell it so. */
  | { type: 'code'; code: Code }
  | { type: 'stopStarting' }
  | { type: 'close' };

export interface TaskResult extends ChunkResult {
  info?: RuntimeInfo;
  /** Why R could not start. The work that `runs` does not cover was not done. */
  startFailure?: Failure;
}

export type Report =
  | { type: 'events'; id: number; events: OutputEvent[] }
  | ({ type: 'finished'; id: number } & TaskResult)
  /** A start failed or, with no `failure`, one worked after that. */
  | { type: 'health'; thread: number; failure?: Failure }
  | { type: 'restart'; reason: string }
  | { type: 'closed'; thread: number };
