import { messageOf } from '#protocol/errors.js';
import { TRAITS } from '#runtime/environment/traits.js';
import { examinePackages } from '#runtime/libraries/examine.js';
import { toSettings } from '#runtime/runtime/settings.js';
import type { RuntimeOptions } from '#worker/options/options.js';
import { withConnection } from './flags.js';

export type Verdict = 'ok' | 'note' | 'FAIL';

export type Say = (verdict: Verdict, subject: string, detail: string) => void;

/** Reports every missing dependency and bad type. With none, it starts R as a worker would. */
export async function checkPackages(
  { packages = [], preload = [], ...options }: RuntimeOptions,
  say: Say,
): Promise<void> {
  const traits = TRAITS[toSettings(options).runtime];
  const examined = await examinePackages(packages, traits.compiles);
  const installed = new Set(examined.map(({ name }) => name));
  await withConnection({ ...options, prologue: undefined, threads: 1 }, async (R) => {
    for (const name of await R.call<string[]>(
      'base',
      '.packages',
      { 'all.available': true },
      { returns: 'character()' },
    ))
      installed.add(name);
  });
  let faults = 0;
  for (const { name, problems, doubts, needs, mayUse } of examined) {
    const missing = needs.filter((need) => !installed.has(need));
    for (const need of missing)
      say('FAIL', 'Packages', `${name} needs '${need}', which is not installed. ${traits.howToInstall(need)}`);
    for (const problem of problems) say('FAIL', 'Packages', problem);
    for (const doubt of doubts) say('note', 'Packages', doubt);
    for (const need of mayUse)
      if (!installed.has(need)) say('note', 'Packages', `${name} can use '${need}', which is not installed`);
    faults += missing.length + problems.length;
  }
  if (faults > 0) return;
  await withConnection({ ...options, packages, preload, threads: 1 }, async (R) => {
    const [{ warnings = [] }] = await R.workers();
    // One warning stands for all of a package's unchecked types, which are listed above.
    const isListed = (warning: string): boolean =>
      examined.some(({ doubts }) => doubts.some((doubt) => warning.startsWith(doubt)));
    for (const warning of warnings) if (!isListed(warning)) say('note', 'Packages', warning);
    for (const name of [...examined.map((each) => each.name), ...preload]) {
      await R.describe(name).then(
        ({ functions }) => {
          const typed = functions.filter(({ params = {}, returns }) =>
            [returns, ...Object.values(params)].some((part) => part?.type),
          );
          say(
            functions.length > 0 || preload.includes(name) ? 'ok' : 'note',
            'Packages',
            `${name} loads, and exports ${functions.length} ${functions.length === 1 ? 'function' : 'functions'}, ${typed.length} with types`,
          );
        },
        (error) => say('FAIL', 'Packages', messageOf(error)),
      );
    }
  });
}
