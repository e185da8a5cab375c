export type { ServerOptions } from './common/options.js';
export { droverServer, droverServer as default } from './plugin.js';
