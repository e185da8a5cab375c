import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { checkPackageName } from '#client/build-call.js';
import { DroverError } from '#queue/errors.js';

/** The SHA-256 of what `Rscript -e 'packageDescription("name")'` prints on this machine. `process` is the Rscript. */
export function get_hash(packageName: string, process = 'Rscript'): string {
  const { stdout, stderr, status, error } = spawnSync(process, [
    '-e',
    `packageDescription("${checkPackageName(packageName)}")`,
  ]);
  if (error || status !== 0) {
    throw new DroverError(
      'UNAVAILABLE',
      `get_hash needs native R, and '${process}' failed: ${error?.message ?? stderr}`,
    );
  }
  if (stdout.toString().trim() === '[1] NA')
    throw new DroverError('NOT_FOUND', `The package '${packageName}' is not installed.`);
  return createHash('sha256').update(stdout).digest('hex');
}

/** Throws `PACKAGE_CHANGED` unless `get_hash` gives `hash`. */
export function check_hash(packageName: string, hash: string, process?: string): void {
  if (get_hash(packageName, process) === hash) return;
  throw new DroverError(
    'PACKAGE_CHANGED',
    `Hash from DESCRIPTION doesn't match specified hash. The package '${packageName}' has changed.`,
  );
}
