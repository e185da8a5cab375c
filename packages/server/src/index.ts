export type { ServerOptions } from './options.js';
export { droverServer, droverServer as default } from './plugin.js';
