// The API of hordes 0.2.1, on Drover. Its arguments are R source, so nothing here is safe to build from a request.
export { check_hash, get_hash } from './hash.js';
export { type HordesLibrary, type HordesLibraryOptions, library, mlibrary } from './library.js';
export { type Waited, type WaiterOptions, type WaiterProcess, waiter } from './waiter.js';

/** Accepted for programs that call it. There is no Rserve to start. */
export async function hordes_init(_port?: unknown): Promise<void> {}

/** Accepted for programs that call it. There is no Rserve to install. */
export async function install_rserve(..._options: unknown[]): Promise<void> {}
