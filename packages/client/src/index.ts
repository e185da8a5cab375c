export * from './api.js';
export { connectToQueue as connect } from './connect.js';
