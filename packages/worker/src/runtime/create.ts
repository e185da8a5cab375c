import type { Settings } from '../thread/messages.js';
import type { Launch, Runtime } from './runtime.js';

/** Loads only the runtime that the settings ask for. */
export async function createRuntime({ runtime, fork }: Settings): Promise<(launch: Launch) => Runtime> {
  const Kind =
    runtime === 'webr'
      ? (await import('./webr/webr-runtime.js')).WebRRuntime
      : fork
        ? (await import('./rscript/fork-runtime.js')).ForkRuntime
        : (await import('./rscript/process-runtime.js')).ProcessRuntime;
  return (launch) => new Kind(launch);
}
