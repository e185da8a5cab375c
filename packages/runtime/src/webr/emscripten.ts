// The insides of webR's Emscripten module that our code in its worker uses.
import type { BridgeNews, SnapshotOrder } from './messages.js';

type Operations = Record<string, (...args: never[]) => unknown>;

export interface FsNode {
  id: number;
  name: string;
  parent: FsNode;
  mode: number;
  atime: number;
  mtime: number;
  ctime: number;
  /** A file's bytes, or a folder's entries. */
  contents: Uint8Array | Record<string, FsNode>;
  usedBytes: number | undefined;
  mount?: { type: object };
  stream_ops: object;
}

export interface Stream {
  node: FsNode;
  stream_ops: object;
  seekable: boolean;
  isWrite: boolean;
  /** Its flags and position. */
  shared: object;
  /** The host's descriptor, for a file of the host's. */
  nfd?: number;
  /** Ours: it is open in a snapshot. */
  isSaved?: boolean;
}

export interface Emscripten {
  FS: {
    filesystems: { NODEFS: object };
    streams: (Stream | null)[];
    currentPath: string;
    nextInode: number;
    isDir(mode: number): boolean;
    isFile(mode: number): boolean;
    hashAddNode(node: FsNode): void;
    hashRemoveNode(node: FsNode): void;
    getStream(descriptor: number): Stream;
    close(stream: Stream): void;
    mount(): unknown;
    unmount(): unknown;
    makedev(major: number, minor: number): number;
    registerDevice(device: number, operations: object): void;
    mkdev(path: string, device: number): void;
  };
  webr: {
    channel: { write(message: { type: string; data: object }, transfer: unknown[]): void };
    evalJs(): unknown;
  };
  HEAPU8: Uint8Array;
  mountImagePath(image: string, mountpoint: string): void;
  allocateUTF8(text: string): number;
  getWasmTableEntry(index: number): (pointer: number) => void;
  _dlsym(handle: number, name: number): number;
  _sbrk(bytes: number): number;
  _srand(seed: number): void;
  _Rf_install(name: number): number;
  _Rf_lang1(head: number): number;
  _Rf_eval(call: number, environment: number): number;
  _Rf_asLogical(value: number): number;
  _R_PreserveObject(value: number): void;

  /** The rest are ours. */
  inner: {
    LDSO: { loadedLibsByName: Record<string, object>; loadedLibsByHandle: Record<string, object> };
    GOT: Record<string, { value: number }>;
    imports: Record<string, unknown>;
    SYSCALLS: { currentUmask: number };
    MEMFS: {
      ops_table: Record<string, { node: Operations; stream: Operations }>;
      createNode(...args: never[]): FsNode;
    };
  };
  bridge: {
    /** Waits for the request that R is to read next. */
    awaitRequest(): SnapshotOrder | undefined;
    tell(news: BridgeNews): void;
  };
  serveSnapshots(harness: number): never;
}
