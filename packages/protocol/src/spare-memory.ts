// The first write to new memory costs many times what a copy does. So each thread keeps its last large buffer for a
// while, and uses it for the next large value.
import { MIB } from './limits.js';

const LEAST_BYTES = MIB;
const KEEP_MS = 10_000;

let spare: ArrayBufferLike | undefined;
let timer: NodeJS.Timeout | undefined;
let shares = false;

/**
 * From now on, this thread's large buffers reach another thread without being copied. It suits only a short-lived
 * process, as the garbage collector does not count such memory.
 */
export function shareLargeMemory(): void {
  if (!shares) spare = undefined;
  shares = true;
}

/** A buffer that shares its memory with no other. It may hold earlier values, so write all of it. */
export function takeMemory(size: number): Buffer {
  if (size < LEAST_BYTES) return Buffer.allocUnsafeSlow(size);
  const memory = spare;
  if (!memory || memory.byteLength < size || memory.byteLength > 2 * size) {
    // With room for a value that is only a little larger.
    const room = size + 4096;
    return shares ? Buffer.from(new SharedArrayBuffer(room), 0, size) : Buffer.allocUnsafeSlow(room).subarray(0, size);
  }
  spare = undefined;
  return Buffer.from(memory, 0, size);
}

/** Gives up all the memory that `bytes` is a view of. Nothing may read or write any of it afterwards. */
export function giveUpMemory(bytes: Uint8Array): void {
  // Shared memory is for the thread that made it to use again.
  if (bytes.length < LEAST_BYTES || bytes.buffer instanceof SharedArrayBuffer !== shares) return;
  spare = bytes.buffer;
  clearTimeout(timer);
  timer = setTimeout(() => {
    spare = undefined;
  }, KEEP_MS).unref();
}
