const neverSignalled = new Int32Array(new SharedArrayBuffer(4));

/** Blocks the thread, so that no event wakes it meanwhile. */
export function nap(milliseconds: number): void {
  Atomics.wait(neverSignalled, 0, 0, milliseconds);
}
