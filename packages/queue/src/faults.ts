import { DroverError } from '#protocol/errors.js';

/** The failure of `storage`, which is told apart from that of Redis: a worker can still record it. */
export class StorageError extends DroverError {}

/** Whether some work should fail with this error from its store. Any other means that the store cannot be reached. */
export function isFaultOfData(error: unknown): boolean {
  return error instanceof StorageError || (error instanceof DroverError && error.code !== 'UNAVAILABLE');
}
