/** Values that are stored once for many calls. An id is the SHA-256 of the serialized value. */
export interface ValueBackend {
  /** Keeps the value for at least `ttl` milliseconds from now. */
  put(id: string, bytes: Uint8Array, ttl: number): Promise<void>;
  sizeOf(id: string): Promise<number | undefined>;
  /** Waits through an outage. */
  read(id: string): Promise<Uint8Array | undefined>;
}
