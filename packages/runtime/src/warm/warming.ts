import { DroverError } from '#protocol/errors.js';
import { CANCELLED } from '#protocol/outcome.js';
import type { LoadingLimits } from '../runtime/runtime.js';
import type { Channel } from '../wire/channel.js';

const WATCH_MS = 40;
/** A package that the call does not name gets at least this long to load. */
const REACHED_MS = 30_000;

/** The packages that the state covers, or the step that spoiled it. */
export type Warmed = { covered: string[] } | { spoiledBy: string };

/** Follows the harness's `warm`. A step in which R dies has spoiled the state too. */
export async function followWarming(channel: Channel, isAlive: () => boolean, limits?: LoadingLimits): Promise<Warmed> {
  let step: string | undefined;
  let began = performance.now();
  let timer: NodeJS.Timeout | undefined;
  const trouble = new Promise<Warmed>((resolve, reject) => {
    timer = setInterval(() => {
      const waited = performance.now() - began;
      const [kind, name] = step?.split(':') ?? [];
      if (limits?.stop.stopped) reject(new DroverError('CANCELLED', CANCELLED.failure.message, { cause: limits }));
      else if (!isAlive()) step ? resolve({ spoiledBy: step }) : reject(new DroverError('CRASHED', 'R ended.'));
      else if (!limits || !step || waited <= limits.timeoutMs) return;
      else if (kind === 'named') reject(tooSlow(name, limits));
      else if (waited > REACHED_MS) resolve({ spoiledBy: step });
    }, WATCH_MS);
  });
  try {
    for (;;) {
      const frame = await Promise.race([channel.expect('warming'), trouble]);
      if (!Array.isArray(frame)) return frame;
      const [status, detail] = frame;
      if (status === 'done') return { covered: detail.split(' ') };
      if (status === 'spoiled') return { spoiledBy: detail };
      step = detail;
      began = performance.now();
    }
  } finally {
    clearInterval(timer);
  }
}

function tooSlow(name: string, limits: LoadingLimits): DroverError {
  return new DroverError(
    'TIMEOUT',
    `Loading the package '${name}' ran past the call's timeout of ${limits.timeoutMs} ms, and was stopped.`,
    { cause: limits },
  );
}
