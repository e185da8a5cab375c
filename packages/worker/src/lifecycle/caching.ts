import type { Call } from '#protocol/call.js';
import type { Run } from '#protocol/outcome.js';
import type { Installation } from '#runtime/environment/installation.js';

/** The fingerprint to run under. A cached call must meet the code that is on disk now. */
export function fingerprintFor(installation: Installation, cached: boolean): string {
  return cached ? installation.refresh() : installation.fingerprint;
}

/** Which of a call's runs to keep in the cache: its successes, as long as it is known what code made them. */
export function worthKeeping<Item extends { run: Run }>(
  call: Call,
  items: Item[],
  installation: Installation,
  fingerprint: string,
): Item[] {
  const successes = call.cache ? items.filter(({ run }) => !('failure' in run.outcome)) : [];
  // The code on disk may have changed while R ran.
  return successes.length > 0 && installation.refresh() === fingerprint ? successes : [];
}
