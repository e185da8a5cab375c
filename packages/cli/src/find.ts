import type { Batch, Connection, Job, RunOptions } from '#client/api.js';
import type { Flags } from './flags.js';

/** The job with this id or, if there is none, the batch. */
export function findWork(R: Connection, id: string): Promise<Job | Batch> {
  return R.job(id).catch((error) => R.getBatch(id).catch(() => Promise.reject(error)));
}

/** The options that `--after` and `--detach` give. */
export async function linkOptions(R: Connection, flags: Flags): Promise<RunOptions> {
  const { after = [], detach } = flags as { after?: string[]; detach?: boolean };
  return {
    after: await Promise.all(after.map((id) => findWork(R, id))),
    ...(detach && { output: 'exact', signal: undefined }),
  };
}
