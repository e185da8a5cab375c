import type { Emscripten, FsNode, Stream } from './emscripten.js';

/**
 * Runs in webR's worker, from its source text, so it may use nothing from outside itself. It adds `serveSnapshots`,
 * which the harness calls and never leaves: each request runs from there, so that no wasm frame is live while R's
 * memory is put back. Files, streams and the list of loaded libraries live in JavaScript, and are put back too.
 */
export function installSnapshots(Module: Emscripten): null {
  /** A library that a call loads keeps its place in wasm's table for good. */
  const MOST_UNDONE_LOADS = 200;
  const { FS, bridge } = Module;
  // Emscripten exports none of these, but `emscripten_run_script` evaluates in their scope.
  const runScript = Module.getWasmTableEntry(Module._dlsym(0, Module.allocateUTF8('emscripten_run_script')));
  runScript(Module.allocateUTF8('Module.inner = { LDSO, GOT, SYSCALLS, MEMFS, imports: wasmImports }'));
  const { LDSO, GOT, SYSCALLS, MEMFS, imports } = Module.inner;

  /** Spreading one of these tables, which have some 10,000 entries, takes several times as long. */
  const saveTable = <Entry>(table: Record<string, Entry>): { entries: Entry[]; restore(): void } => {
    const keys = Object.keys(table);
    const entries = keys.map((key) => table[key]);
    const restore = (): void => {
      const saved = new Set(keys);
      for (const key of Object.keys(table)) if (!saved.has(key)) delete table[key];
      for (const [at, key] of keys.entries()) table[key] = entries[at];
    };
    return { entries, restore };
  };
  const loadMark = (): string =>
    Object.values(LDSO.loadedLibsByHandle).length + Object.keys(LDSO.loadedLibsByName).join();

  const saveLibraries = (): (() => void) => {
    const [byName, got] = [saveTable(LDSO.loadedLibsByName), saveTable(GOT)];
    const tables = [byName, got, saveTable(LDSO.loadedLibsByHandle), saveTable(imports)];
    const flags = byName.entries.map((library) => ({ ...library }));
    const values = got.entries.map(({ value }) => value);
    return () => {
      for (const table of tables) table.restore();
      for (const [at, library] of byName.entries.entries()) Object.assign(library, flags[at]);
      for (const [at, entry] of got.entries.entries()) entry.value = values[at];
    };
  };

  /** The nodes that the request has changed, as they were. */
  const changed = new Map<FsNode, Partial<FsNode>>();
  let firstNewNode = Infinity;
  const note = (node: FsNode): void => {
    if (node.id >= firstNewNode || firstNewNode === Infinity || changed.has(node)) return;
    const { name, parent, mode, atime, mtime, ctime } = node;
    const size = FS.isFile(mode) ? node.usedBytes : undefined;
    const contents = node.contents instanceof Uint8Array ? node.contents.slice() : { ...node.contents };
    const isLazy = Object.getOwnPropertyDescriptor(node, 'usedBytes')?.get;
    changed.set(node, { name, parent, mode, atime, mtime, ctime, contents, ...(!isLazy && { usedBytes: size }) });
  };
  const watch = (operations: Record<string, (...args: never[]) => unknown>, name: string): void => {
    const operation = operations[name];
    if (!operation) return;
    operations[name] = (...args) => {
      const subjects = (args as (FsNode | Stream)[]).filter((subject) => subject?.stream_ops);
      for (const subject of subjects) note('node' in subject ? subject.node : subject);
      if (name === 'rename') note((subjects[0] as FsNode).parent);
      return operation(...args);
    };
  };
  for (const { node, stream } of Object.values(MEMFS.ops_table)) {
    for (const name of ['setattr', 'mknod', 'rename', 'unlink', 'rmdir', 'symlink']) watch(node, name);
    if (stream.mmap) for (const name of ['write', 'msync']) watch(stream, name);
  }
  const entriesOf = (node: FsNode): FsNode[] => (FS.isDir(node.mode) ? Object.values(node.contents) : []);
  const undoFiles = (): void => {
    for (const node of changed.keys()) for (const entry of entriesOf(node)) FS.hashRemoveNode(entry);
    for (const [node, fields] of changed) Object.assign(node, fields);
    for (const node of changed.keys()) for (const entry of entriesOf(node)) FS.hashAddNode(entry);
    // What was in a new folder would stay in the table of names for good.
    for (const node of created.splice(0)) FS.hashRemoveNode(node);
  };
  const created: FsNode[] = [];
  const createNode = MEMFS.createNode;
  MEMFS.createNode = (...args) => {
    const node = createNode(...args);
    if (firstNewNode !== Infinity) created.push(node);
    return node;
  };
  // webR unpacks parts of R at their first use. They stay, as no call can tell.
  const mountImage = Module.mountImagePath;
  Module.mountImagePath = (image, mountpoint) => {
    const first = firstNewNode;
    if (mountpoint.startsWith('/usr/')) firstNewNode = Infinity;
    try {
      mountImage(image, mountpoint);
    } finally {
      firstNewNode = first;
    }
  };

  interface Snapshot {
    heap: Uint8Array;
    mark: string;
    restoreLibraries(): void;
    restoreStreams(): void;
  }
  const snapshots = new Map<number, Snapshot>();
  let current: Snapshot | undefined;
  let undoneLoads = 0;
  let spareRoom: ArrayBuffer | undefined;

  const saveStreams = (): (() => void) => {
    const streams = [...FS.streams];
    const places = streams.map((stream) => stream && { ...stream.shared });
    const [path, umask] = [FS.currentPath, SYSCALLS.currentUmask];
    return () => {
      for (const stream of FS.streams) if (stream && !stream.isSaved) FS.close(stream);
      FS.streams.splice(0, Infinity, ...streams);
      for (const [at, stream] of streams.entries()) {
        // As on native R, a file of the host's that calls add to is left alone.
        if (stream && !(stream.isWrite && stream.nfd !== undefined)) Object.assign(stream.shared, places[at]);
      }
      FS.currentPath = path;
      SYSCALLS.currentUmask = umask;
    };
  };

  const save = (id: number): void => {
    const size = Module._sbrk(0) >>> 0;
    const room = snapshots.get(id)?.heap.buffer ?? spareRoom;
    spareRoom = undefined;
    // Room that is never written takes no memory, and lets a state learn without new pages.
    const heap = new Uint8Array(room && room.byteLength >= size ? room : new ArrayBuffer(size + 2 ** 26), 0, size);
    heap.set(Module.HEAPU8.subarray(0, size));
    for (const stream of FS.streams) if (stream) stream.isSaved = true;
    const mark = loadMark();
    const restoreLibraries = current?.mark === mark ? current.restoreLibraries : saveLibraries();
    current = { heap, mark, restoreLibraries, restoreStreams: saveStreams() };
    snapshots.set(id, current);
    bridge.tell({ saved: id, bytes: size });
  };

  const load = (snapshot: Snapshot): void => {
    const hasLoaded = loadMark() !== current?.mark;
    if (hasLoaded) undoneLoads++;
    if (hasLoaded || snapshot.restoreLibraries !== current?.restoreLibraries) snapshot.restoreLibraries();
    snapshot.restoreStreams();
    Module.HEAPU8.fill(0, snapshot.heap.length, Module._sbrk(0) >>> 0);
    Module.HEAPU8.set(snapshot.heap);
    current = snapshot;
  };

  const spoilOn = <Name extends string>(
    owner: Record<Name, (...args: never[]) => unknown>,
    name: Name,
    reason: string,
  ) => {
    const original = owner[name];
    owner[name] = (...args) => {
      if (firstNewNode !== Infinity) bridge.tell({ spoiled: reason });
      return original(...args);
    };
  };

  /** What gets past the harness, as `quit()` does, has ended R. webR would take it for an error in our script. */
  const run = (call: number, harness: number): boolean => {
    try {
      return Module._Rf_asLogical(Module._Rf_eval(call, harness)) === 1;
    } catch (error) {
      bridge.tell({ ended: (error as Error | undefined)?.message ?? 'it ended' });
      for (;;) bridge.awaitRequest();
    }
  };

  Module.serveSnapshots = (harness) => {
    spoilOn(FS, 'mount', 'mappings');
    spoilOn(FS, 'unmount', 'mappings');
    spoilOn(Module.webr, 'evalJs', 'javascript');
    const close = FS.close;
    FS.close = (stream) => {
      if (stream.isSaved) bridge.tell({ spoiled: 'descriptors' });
      close(stream);
    };
    const call = Module._Rf_lang1(Module._Rf_install(Module.allocateUTF8('serve_next')));
    Module._R_PreserveObject(call);
    for (;;) {
      const { from, into, drop = [], room } = bridge.awaitRequest() ?? {};
      spareRoom ??= room;
      for (const id of drop) snapshots.delete(id);
      if (from !== undefined && !snapshots.has(from)) save(from);
      const start = from === undefined ? undefined : snapshots.get(from);
      if (start && start !== current) load(start);
      if (undoneLoads > MOST_UNDONE_LOADS) bridge.tell({ spoiled: 'mappings' });
      // R makes temporary names from it.
      Module._srand(Math.random() * 2 ** 32);
      firstNewNode = FS.nextInode;
      const isSound = run(call, harness);
      firstNewNode = Infinity;
      if (isSound && into !== undefined) save(into);
      else if (start) {
        load(start);
        undoFiles();
      }
      changed.clear();
      created.length = 0;
    }
  };
  return null;
}
