import { useEffect, useState } from 'preact/hooks';
import { ApiError, ask, messageOf } from './api.js';

export interface Polled<Answer> {
  /** The last answer. It stays through an error. */
  data?: Answer;
  error?: string;
  refresh(): void;
}

const POLL_MS = 2000;

/** Asks for a path, and again for as long as `goesOn` says, while the page is in sight. */
export function usePoll<Answer>(
  path: string | undefined,
  goesOn: (data: Answer) => boolean = () => true,
): Polled<Answer> {
  const [state, setState] = useState<{ path?: string; data?: Answer; error?: string }>({});
  const [round, setRound] = useState(0);
  useEffect(() => {
    if (path === undefined) return;
    const stop = new AbortController();
    let timer: number | undefined;
    const poll = async (isFirst = false): Promise<void> => {
      const began = performance.now();
      try {
        if (isFirst || !document.hidden) {
          const data = await ask<Answer>(path, { signal: stop.signal });
          setState({ path, data });
          if (!goesOn(data)) return;
        }
      } catch (error) {
        if (stop.signal.aborted) return;
        setState((last) => ({ path, data: last.path === path ? last.data : undefined, error: messageOf(error) }));
        if (error instanceof ApiError && [400, 401, 403, 404].includes(error.status)) return;
      }
      // A search that is slow is repeated less often.
      if (!stop.signal.aborted)
        timer = setTimeout(poll, Math.min(30_000, Math.max(POLL_MS, 20 * (performance.now() - began))));
    };
    void poll(true);
    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, [path, round]);
  return { ...(state.path === path && state), refresh: () => setRound((last) => last + 1) };
}

/** The time, which moves on each second while `isLive`. */
export function useNow(isLive = true): number {
  const [, setTicks] = useState(0);
  useEffect(() => {
    if (!isLive) return;
    const timer = setInterval(() => setTicks((ticks) => ticks + 1), 1000);
    return () => clearInterval(timer);
  }, [isLive]);
  return Date.now();
}
