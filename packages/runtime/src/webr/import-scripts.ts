import { Worker, type WorkerOptions } from 'node:worker_threads';

/**
 * webR's worker loads R by `import()` of a path, which Node refuses on Windows, where it reads `C:` as a URL's scheme.
 * Elsewhere Node first searches all of that file for its exports, which is slow. The worker prefers `importScripts` if
 * there is one, so this gives it one. Call it after webR has been imported.
 */
export function defineImportScripts(): void {
  class WithImportScripts extends Worker {
    constructor(file: string, options?: WorkerOptions) {
      const path = JSON.stringify(file);
      super(
        `globalThis.importScripts = process.getBuiltinModule('node:module').createRequire(${path}); importScripts(${path});`,
        { ...options, eval: true },
      );
    }
  }
  Object.assign(globalThis, { Worker: WithImportScripts });
}
