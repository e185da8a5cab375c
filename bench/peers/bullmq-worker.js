// A BullMQ worker that does nothing: the floor under a call through Redis.
import { Worker } from 'bullmq';

const options = { connection: { url: process.argv[2] }, concurrency: 2, removeOnComplete: { count: 1000 } };
new Worker('empty', async ({ data }) => data, options).on('ready', () => console.log('ready'));
