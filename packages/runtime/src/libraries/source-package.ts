import type { Docs } from './docs/docs.js';

/** A copy of a script or a source package, which R installs as it starts. */
export interface SourcePackage {
  name: string;
  path: string;
  hash: string;
  compiled: boolean;
  description: Record<string, string>;
  /** From its roxygen comments. One that has Rd files instead has them read by R. */
  docs: Docs | undefined;
  /** The `.R` file that it was made of, and when. */
  script?: { file: string; copiedAt: number };
}
