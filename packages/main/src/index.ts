export * from '#client/api.js';
export type { RuntimeOptions } from '#worker/options/options.js';
export { type ConnectOptions, connect } from './connect.js';
