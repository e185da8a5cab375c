import { randomInt } from 'node:crypto';
import type { Call } from '#queue/call.js';
import { fromJs } from '#queue/values/from-js.js';
import { character, integer, NULL, namedList, type RValue } from '#queue/values/r-value.js';
import { serialize } from '#queue/values/serialize.js';
import type { Vetted } from './policy.js';
import type { Session } from './slot.js';

export interface Item {
  args: Vetted;
  seed: Call['seed'];
}

export interface Step {
  call: Call;
  args: Vetted;
  /** A batch's shared arguments, which follow the item's own. */
  shared?: Vetted;
  /** The batch's next items, which R may go on to by itself. */
  following?: Item[];
  /** Whether R must put its state back afterwards. */
  reset: boolean;
  /** What to ask of R instead of the call's own target. */
  kind?: 'identify';
}

// Consecutive, so that no two unseeded calls of a thread draw the same numbers.
let lastSeed = randomInt(2 ** 31 - 1);

/** The list that the harness's `run_job` takes. */
export function buildRequest(step: Step, session: Session, directory: string): Uint8Array {
  const { call, shared, following = [], reset, kind } = step;
  const { target } = call;
  const sendShared = shared && session.shared !== shared;
  if (shared) session.shared = shared;
  const list = (values: RValue[]): RValue => ({ type: 'list', values });
  const fields: Record<string, RValue> = {
    kind: character([kind ?? target.kind]),
    package: 'package' in target ? character([target.package]) : NULL,
    name: 'name' in target ? character([target.name]) : NULL,
    source: 'source' in target ? character([target.source]) : NULL,
    ...fieldsOf({ args: step.args, seed: call.seed }, shared),
    shared: sendShared ? list(shared.values) : NULL,
    following: list(following.map((item) => list([...Object.values(fieldsOf(item, shared)), NULL]))),
    output: character([call.output]),
    plots: fromJs(call.plots),
    directory: character([directory]),
    reset: fromJs(reset),
  };
  return serialize(namedList(Object.keys(fields), Object.values(fields)));
}

function fieldsOf({ args, seed }: Item, shared: Vetted | undefined): Record<string, RValue> {
  lastSeed = (lastSeed + 1) % (2 ** 31 - 1);
  const names = [...args.names, ...(shared?.names ?? [])];
  const values = [...args.values, ...(shared?.values ?? []).map((_, index) => integer([index + 1]))];
  return {
    args: namedList(names, values),
    data_only: character([...args.dataOnly, ...(shared?.dataOnly ?? [])]),
    seed: integer([seed ?? lastSeed].flat()),
  };
}
