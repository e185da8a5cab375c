// BullMQ's own classes, which the dashboard shows.
export type { Job, Queue } from 'bullmq';
