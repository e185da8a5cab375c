export { DroverError, type ErrorCode } from '#protocol/errors.js';
export type { QueueOptions, RedisLocation } from '#queue/redis/location.js';
export { startWorker, type Worker } from './fleet/worker.js';
export type { LogLevel, RuntimeOptions, WorkerOptions } from './options/options.js';
