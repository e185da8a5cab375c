// BullMQ's own scripts, which ours call with `--@bullmq`.
// @ts-expect-error Only the build for bundlers has types, and Node cannot load that one.
import scripts from 'bullmq/dist/cjs/scripts/index.js';

export default scripts as Record<string, { name: string; content: string }>;
