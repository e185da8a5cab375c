// BullMQ's own classes, for the code outside this folder that still uses them: the worker's handlers and the dashboard.
export { DelayedError, type Job, type Queue, UnrecoverableError, WaitingError } from 'bullmq';
