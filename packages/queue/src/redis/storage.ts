// Large values outside Redis. An object has one owner, a field or key in Redis that holds a pointer to it, and a name
// that is never used again. So once its owner has let it go, it can be removed with no race against a new use.

import { randomUUID } from 'node:crypto';
import { digestOf } from '#protocol/digest.js';
import { checkSize, fromSegments, toSegments } from '#protocol/envelope.js';
import { DroverError, messageOf } from '#protocol/errors.js';
import { pack, unpack } from '#protocol/pack.js';
import { takeMemory } from '#protocol/spare-memory.js';
import { malformed } from '#protocol/stored.js';
import * as z from '#protocol/zod.js';
import { StorageError } from '../faults.js';
import type { ObjectStore } from '../storage/object-store.js';
import { openStorage } from '../storage/open-storage.js';
import type { RedisConnection } from './connection.js';
import { POINTER_FORMAT } from './constants.js';
import * as scripts from './scripts.generated.js';

/** An object is left alone for this long while it is written, and until its pointer is stored. */
const WRITING_MS = 6 * 3_600_000;
const FIRST_CHECK_MS = 1000;
/** A sweep gives up after this many, as the storage is then likely to be away. */
const MOST_FAILURES = 10;

/** An object is a packed header of `headerSize` bytes, and then the value's segments. */
const pointerSchema = z.object({
  name: z.string().regex(/^[\w.-]+\/[\da-f-]+$/),
  size: z.int(),
  headerSize: z.int().min(1),
  sha256: z.string(),
  location: z.string(),
});

/** The key, without the queue's prefix, that is to hold a pointer; and the field, if the key is a hash's. */
export interface Owner {
  key: string;
  field?: string | number;
}

/** An object that has been written. `done` follows the storing of its pointer, or the decision not to store it. */
export interface Written {
  pointer: Buffer;
  done(): void;
}

export function isPointer(stored: Uint8Array): boolean {
  return stored[0] === POINTER_FORMAT;
}

export class Storage {
  readonly #connection: RedisConnection;
  readonly #store: ObjectStore;

  static async open(connection: RedisConnection, url: string): Promise<Storage> {
    return new Storage(connection, await openStorage(url));
  }

  private constructor(connection: RedisConnection, store: ObjectStore) {
    this.#connection = connection;
    this.#store = store;
  }

  /** `settle` sends a command to Redis: by a deadline for a client, and through an outage for a worker. */
  async write(whole: object, { key, field = '' }: Owner, settle: Settle): Promise<Written> {
    const connection = this.#connection;
    const { value, segments, size } = toSegments(whole);
    const header = pack(value);
    const parts = [header, ...segments.map(({ bytes }) => bytes)];
    const sha256 = await digestOf(parts);
    const name = this.#newName();
    const list = (inMs: number): Promise<unknown> =>
      connection.send(scripts.listObject, { entry: `${name} ${field} ${key}`, inMs });
    await settle(() => list(WRITING_MS));
    const done = (): void => void list(FIRST_CHECK_MS).catch(() => {});
    await this.#store.write(name, parts, sha256).catch((error) => {
      done();
      return asStorageError(error);
    });
    const { location } = this.#store;
    const pointer = { name, size: header.length + size, headerSize: header.length, sha256, location };
    return { pointer: pack(pointer, POINTER_FORMAT), done };
  }

  /** Rejects with `NOT_FOUND` if the object is missing, and with `INVALID_CALL` if it is not what was written. */
  async read(stored: Uint8Array): Promise<{ value: unknown; memory: ArrayBuffer }> {
    const { name, size, headerSize, sha256, location } = readPointer(stored);
    const bytes = takeMemory(size);
    const found = await this.#store.read(name, bytes).catch(asStorageError);
    const object = `The object '${name}' in ${this.#store.location}`;
    if (found === undefined) {
      const hint = location === this.#store.location ? '' : ` It was written to ${location}.`;
      throw new DroverError('NOT_FOUND', `${object} is missing.${hint}`);
    }
    if (found !== size || (await digestOf([bytes])) !== sha256) {
      const fault = found === size ? 'its SHA-256 is not the one written' : `it has ${found} bytes, not ${size}`;
      throw new DroverError('INVALID_CALL', `${object} is damaged: ${fault}.`);
    }
    const value = fromSegments(unpack(bytes.subarray(0, headerSize)), bytes.subarray(headerSize));
    return { value, memory: bytes.buffer as ArrayBuffer };
  }

  /** Rejects unless an object can be written, read and removed. */
  async probe(): Promise<void> {
    const { pointer, done } = await this.write({}, { key: 'probe' }, this.#connection.byDeadline);
    await this.read(pointer);
    await this.#store.remove(readPointer(pointer).name);
    done();
  }

  /** Removes the objects whose owners have expired, or point elsewhere. */
  async sweep(): Promise<void> {
    const connection = this.#connection;
    // One that cannot be removed must not hold up the rest. It is due again later.
    const failures: unknown[] = [];
    for (let more = 1; more && failures.length < MOST_FAILURES; ) {
      const reply = await connection.withDeadline<[number, Buffer[]]>(() => connection.send(scripts.findGarbage, {}));
      for (const entry of reply[1]) {
        try {
          await this.#store.remove(entry.toString().split(' ')[0]);
          await connection.withDeadline(() => connection.redis.zrem(`${connection.prefix}objects`, entry));
        } catch (error) {
          if (failures.push(error) === MOST_FAILURES) break;
        }
      }
      more = reply[0];
    }
    if (failures.length > 0) throw failures[0];
  }

  close(): Promise<void> {
    return this.#store.close();
  }

  /** A queue may be named `..`, which no folder can be. */
  #newName(): string {
    return `${this.#connection.queue.replace(/^\./, '_.')}/${randomUUID()}`;
  }
}

export type Settle = <Reply>(operation: () => Promise<Reply>) => Promise<Reply>;

/** The value that a pointer stands for. */
export function readPointed({ storage }: RedisConnection, stored: Uint8Array): ReturnType<Storage['read']> {
  if (storage) return storage.read(stored);
  const message = `The data is in ${readPointer(stored).location}. Give this client or worker the option 'storage'.`;
  return Promise.reject(new DroverError('INVALID_CALL', message));
}

function asStorageError(error: unknown): never {
  throw new StorageError('UNAVAILABLE', messageOf(error));
}

function readPointer(stored: Uint8Array): z.infer<typeof pointerSchema> {
  const pointer = pointerSchema.safeParse(unpack(stored, POINTER_FORMAT)).data ?? malformed();
  checkSize(pointer.size);
  return pointer;
}
