import { closeSync, openSync, rmSync, writeSync } from 'node:fs';
import { tempFolder } from './processes.js';

/**
 * A temporary folder of 32 MiB for one process, which is started with `processOptions`. It is mounted in that process's
 * own namespace, so it needs no root and goes when the process does.
 */
export function smallDisk() {
  const folder = tempFolder('disk-');
  const mount = 'mount -t tmpfs -o size=32m tmpfs "$TMPDIR" && exec "$@"';
  const fillerOf = ({ pid }) => `/proc/${pid}/root${folder}/filler`;
  return {
    processOptions: {
      launcher: ['unshare', '--map-root-user', '--mount', 'sh', '-c', mount, 'sh'],
      env: { TMPDIR: folder },
    },
    fill(owner) {
      const file = openSync(fillerOf(owner), 'a');
      try {
        for (let written = 0; written <= 32; written++) writeSync(file, Buffer.alloc(2 ** 20));
        throw new Error('The disk did not fill.');
      } catch (error) {
        if (error.code !== 'ENOSPC') throw error;
      } finally {
        closeSync(file);
      }
    },
    free: (owner) => rmSync(fillerOf(owner)),
  };
}
