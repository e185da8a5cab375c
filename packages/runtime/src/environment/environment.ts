import type { SourcePackage } from '../libraries/source-package.js';

/** The code, libraries, files and options that an R starts from. It is plain data, and never changes. */
export interface Environment {
  /** A thread holds one R for each name. */
  readonly name: string;
  /** An R that started from an earlier generation of the same name is replaced. */
  readonly generation: number;
  /** Names all that can change a result. It is empty until an R has started from it, and has said what it can load. */
  readonly fingerprint: string;
  readonly libraries: string[];
  /** Drover's helpers, then the user's own packages, each after those that it needs. */
  readonly packages: SourcePackage[];
  /** The library that `packages` are installed into. */
  readonly staged: string;
  readonly preload: string[];
  readonly prologue: string | undefined;
  /** The folder in which the prologue runs, if R sees the host's folders. */
  readonly directory: string | undefined;
  /** Host folders by their path in R. */
  readonly mounts: Record<string, string>;
  /** All of R's environment variables. */
  readonly variables: Record<string, string>;
}

/** What an environment is made from. The worker's options of the same names say more. */
export interface EnvironmentOptions {
  packages?: string[];
  libraries?: string[];
  preload?: string[];
  prologue?: string;
  mounts?: Record<string, string>;
  env?: Record<string, string> | string[];
}
