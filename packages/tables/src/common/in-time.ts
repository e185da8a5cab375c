import { createContext, Script } from 'node:vm';
import { MIB } from '#protocol/limits.js';

const LEAST_MS = 3000;
/** About a hundred times what a sound file takes. */
const MS_A_MIB = 1000;

const sandbox = createContext({ work: undefined });
const script = new Script('work()');

/** The decoders of Parquet and Arrow trust a file's counts, so one damaged byte can make them loop for minutes. */
export function inTime<Result>(bytes: number, work: () => Result): Result {
  sandbox.work = work;
  try {
    return script.runInContext(sandbox, { timeout: Math.ceil(LEAST_MS + (MS_A_MIB * bytes) / MIB) });
  } catch (error) {
    const isLate = (error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
    throw isLate ? new Error('decoding it does not end') : error;
  } finally {
    sandbox.work = undefined;
  }
}
