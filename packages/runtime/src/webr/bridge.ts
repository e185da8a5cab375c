import type { Emscripten, Stream } from './emscripten.js';
import type { BridgeRequest, SnapshotOrder } from './messages.js';

export const REQUESTS_DEVICE = '/dev/drover';

/**
 * Runs in webR's worker, from its source text, so it may use nothing from outside itself.
 * It gives R what native R has: unbuffered stdout and stderr, and a file whose reader waits for the next request.
 */
export function installBridge(Module: Emscripten, devicePath: string): null {
  const { FS, webr } = Module;
  const { MessageChannel, receiveMessageOnPort } = process.getBuiltinModule('node:worker_threads');
  const { port1: port, port2 } = new MessageChannel();
  const shared = new Int32Array(new SharedArrayBuffer(8));

  for (const descriptor of [1, 2]) {
    const stream = FS.getStream(descriptor);
    stream.stream_ops = {
      ...stream.stream_ops,
      write(_stream: Stream, heap: Int8Array, offset: number, length: number): number {
        shared[1] = heap.length / 1024;
        if (length > 0) port.postMessage([descriptor, new Uint8Array(heap.subarray(offset, offset + length))]);
        return length;
      },
    };
  }

  // Emscripten remembers host files by name, and would not notice that Node has removed one.
  const remember = FS.hashAddNode;
  FS.hashAddNode = (node) => {
    if (node.mount?.type !== FS.filesystems.NODEFS) remember(node);
  };

  let taken = 0;
  let unread: Uint8Array = new Uint8Array();
  let hasRequest = false;
  Module.bridge = {
    awaitRequest(): SnapshotOrder | undefined {
      while (Atomics.load(shared, 0) === taken) Atomics.wait(shared, 0, taken);
      taken++;
      const [bytes, order]: BridgeRequest = receiveMessageOnPort(port)?.message ?? [];
      unread = bytes;
      hasRequest = true;
      return order;
    },
    tell: (news) => port.postMessage(news),
  };
  const device = FS.makedev(240, 0);
  FS.registerDevice(device, {
    open(stream: Stream): void {
      stream.seekable = false;
      if (!hasRequest) Module.bridge.awaitRequest();
      hasRequest = false;
    },
    read(_stream: Stream, heap: Int8Array, offset: number, length: number): number {
      const part = unread.subarray(0, length);
      heap.set(part, offset);
      unread = part.length < unread.length ? unread.subarray(part.length) : new Uint8Array();
      return part.length;
    },
  });
  FS.mkdev(devicePath, device);

  webr.channel.write({ type: 'bridge', data: { port: port2, shared } }, [port2]);
  return null;
}
