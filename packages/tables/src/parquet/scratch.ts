/** Memory for one page at a time. New memory for each would be slow to write, and keep the garbage collector busy. */
export class Scratch {
  #memory = new ArrayBuffer(0);

  /** It holds what the last user left. */
  bytes(count: number): Uint8Array {
    if (this.#memory.byteLength < count) this.#memory = new ArrayBuffer(count);
    return new Uint8Array(this.#memory, 0, count);
  }

  words(count: number): Int32Array {
    return new Int32Array(this.bytes(4 * count).buffer, 0, count);
  }
}
