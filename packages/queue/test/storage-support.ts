// What the tests of the object stores share.
import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { openStorage } from '#queue/storage/open-storage.js';
import { RETRY_MS, Retrier } from '#queue/storage/retrier.js';
import { tempFolder } from '../../../test/support/processes.js';

export const MB = 2 ** 20;
export const DATA = randomBytes(3 * MB + 17);

export const sha256 = (...parts) => parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest('hex');
export const newName = (queue = 'default') => `${encodeURIComponent(queue)}/ab12-${randomUUID()}`;
export const put = (store, name, ...parts) => store.write(name, parts, sha256(...parts));
export const folderUrl = (folder = tempFolder()) => pathToFileURL(folder).href;

export async function open(url) {
  const store = await openStorage(url);
  onTestFinished(() => store.close());
  return store;
}

/** The message of the `UNAVAILABLE` error that the operation must fail with. */
export async function failure(operation) {
  const error = await operation.then(
    () => undefined,
    (reason) => reason,
  );
  expect(error).toMatchObject({ name: 'DroverError', code: 'UNAVAILABLE' });
  return error.message;
}

export const operationsOn = (store, name = newName()) => [
  put(store, name, DATA),
  store.read(name, new Uint8Array(8)),
  store.remove(name),
];
export const everyOperation = (store, name) => operationsOn(store, name).map(failure);
export const retried = (operation) => new Retrier(async () => false).run(operation, RETRY_MS.request);

/** A module that writes 1 MB to the storage at `url`, and then runs `more`. It never closes the store. */
export const writerSource = (url, more = '') => `
  import { openStorage } from '#queue/storage/open-storage.js';
  const store = await openStorage(${JSON.stringify(url)});
  await store.write('q/a', [new Uint8Array(${MB})], '${sha256(new Uint8Array(MB))}').catch((e) => console.log(e.message));
  ${more}`;
