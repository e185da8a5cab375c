import { randomFillSync } from 'node:crypto';
import type { Call } from '#protocol/call.js';
import { fromJs } from '#protocol/values/from-js.js';
import { character, integer, NA_INTEGER, NULL, namedList, type RValue } from '#protocol/values/r-value.js';
import { serialize } from '#protocol/values/serialize.js';
import type { JobPaths } from './job-folder.js';
import type { Vetted } from './policy.js';
import type { Session } from './slot.js';

/** The words of the Mersenne Twister's state. */
const STATE_WORDS = 624;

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

/** The list that the harness's `run_job` takes. */
export function buildRequest(step: Step, session: Session, paths: JobPaths, timeoutMs: number): Uint8Array {
  const { call, shared, following = [], reset, kind } = step;
  const { target } = call;
  const sendShared = shared && session.shared !== shared;
  if (shared) session.shared = shared;
  const list = (values: RValue[]): RValue => ({ type: 'list', values });
  const path = (hostPath: string): RValue => character([session.runtime.pathInR(hostPath)]);
  return serialize(
    record({
      kind: character([kind ?? target.kind]),
      package: 'package' in target ? character([target.package]) : NULL,
      name: 'name' in target ? character([target.name]) : NULL,
      source: 'source' in target ? character([target.source]) : NULL,
      ...fieldsOf({ args: step.args, seed: call.seed }, shared),
      batched: fromJs(shared !== undefined),
      shared: sendShared ? record({ args: list(shared.values), needs: shared.needs.encode() }) : NULL,
      following: list(following.map((item) => record({ ...fieldsOf(item, shared), shared: NULL }))),
      output: character([call.output]),
      plots: fromJs(call.plots),
      directory: path(paths.directory),
      plot_folder: path(paths.plots),
      value_file: path(paths.value),
      reset: fromJs(reset),
      sent: fromJs(Date.now() / 1000),
      timeout: fromJs(timeoutMs / 1000),
    }),
  );
}

function record(fields: Record<string, RValue>): RValue {
  return namedList(Object.keys(fields), Object.values(fields));
}

function fieldsOf({ args, seed }: Item, shared: Vetted | undefined): Record<string, RValue> {
  const names = [...args.names, ...(shared?.names ?? [])];
  const values = [...args.values, ...(shared?.values ?? []).map((_, index) => integer([index + 1]))];
  return {
    args: namedList(names, values),
    needs: args.needs.encode(),
    data_only: character([...args.dataOnly, ...(shared?.dataOnly ?? [])]),
    seed: seed === null ? randomState() : integer([seed].flat()),
  };
}

/** A whole state: a seed has 31 bits, so among 50,000 calls two would likely draw the same numbers. */
function randomState(): RValue {
  const values = randomFillSync(new Int32Array(STATE_WORDS));
  for (let at = values.indexOf(NA_INTEGER); at >= 0; at = values.indexOf(NA_INTEGER)) values[at] = 1;
  return { type: 'integer', values };
}
