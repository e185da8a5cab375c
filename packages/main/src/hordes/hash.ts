import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { checkPackageName } from '#client/build-call.js';
import { DroverError } from '#protocol/errors.js';

/** The SHA-256 of what `Rscript -e 'packageDescription("name")'` prints on this machine. */
export function get_hash(packageName: string, rscript = process.env.DROVER_RSCRIPT || 'Rscript'): string {
  const { stdout, stderr, status, error } = spawnSync(rscript, [
    '-e',
    `packageDescription("${checkPackageName(packageName)}")`,
  ]);
  if (error || status !== 0) {
    throw new DroverError(
      'UNAVAILABLE',
      `get_hash needs native R, and '${rscript}' failed: ${error?.message ?? stderr}`,
    );
  }
  if (stdout.toString().trim() === '[1] NA')
    throw new DroverError('NOT_FOUND', `The package '${packageName}' is not installed.`);
  return createHash('sha256').update(stdout).digest('hex');
}

/** Throws `PACKAGE_CHANGED` unless `get_hash` gives `hash`. */
export function check_hash(packageName: string, hash: string, rscript?: string): void {
  if (get_hash(packageName, rscript) === hash) return;
  throw new DroverError(
    'PACKAGE_CHANGED',
    `Hash from DESCRIPTION doesn't match specified hash. The package '${packageName}' has changed.`,
  );
}
