import { randomFillSync } from 'node:crypto';
import type { Call } from '#protocol/call.js';
import { character, integer, NA_INTEGER, NULL, namedList, type RValue } from '#protocol/values/r-value.js';
import { isWarmable, packagesIn, reachedBy } from '../runtime/warm/named.js';
import type { JobPaths } from './job-folder.js';
import type { Vetted } from './policy.js';
import { RequestWriter, type Written, writeNames } from './request-writer.js';
import type { Session } from './session.js';

/** The words of the Mersenne Twister's state. */
const STATE_WORDS = 624;
const USUAL_ITEM_BYTES = 4000;

/** How many fields an item has, and a request. They are sent in the order of job.R's `request_fields`, without names. */
const FIELDS = { item: 5, request: 21 };
const SHARED_NAMES = writeNames(['args', 'needs']);

export interface Item {
  args: Vetted;
  seed: Call['seed'];
}

export interface Step {
  call: Call;
  args: Vetted;
  /** Those that the call names, which decide the warm state that it starts from. */
  packages: string[];
  /** A batch's shared arguments, which follow the item's own. */
  shared?: Vetted;
  /** The batch's next items, which R may go on to by itself. */
  following?: Item[];
  /** While R runs ahead, its answers are left to gather for this long: waking for each takes CPU from R. */
  napMs?: number;
  /** Whether the same work has more for R, which then resets itself even under `'process'`. */
  hasMore?: boolean;
  /** Called when R has read the request, and before its value is, with the milliseconds that R counted. */
  onAnswer?(ms: number): void;
  /** What to ask of R instead of the call's own target. */
  kind?: 'identify' | 'document' | 'share';
  /** The types of its arguments and value, if it has any. */
  signature?: Written;
}

export function packagesOf({ target }: Call, ...args: Vetted[]): string[] {
  const ofArguments = args.flatMap(({ packages }) => packages);
  if (target.kind === 'eval') return [...new Set([...ofArguments, ...packagesIn(target.source)])];
  const reached = target.kind === 'call' ? reachedBy(target.name) : [];
  return [...new Set([target.package, ...reached, ...ofArguments])].filter(isWarmable);
}

/** The list that the harness's `run_job` takes. */
export function buildRequest(step: Step, session: Session, paths: JobPaths, timeoutMs: number): Uint8Array[] {
  const { call, shared, following = [], kind } = step;
  const { isolation } = session.info;
  const reset = isolation === 'reset' || (isolation === 'process' ? step.hasMore : leavesNothing(step));
  const { target, plots } = call;
  const sendsShared = !session.holdsShared && session.shared !== shared;
  if (shared && isolation !== 'snapshot') session.shared = shared;
  const path = (hostPath: string): RValue => text(session.runtime.pathInR(hostPath));
  const out = new RequestWriter(USUAL_ITEM_BYTES * (1 + following.length));
  out.list(FIELDS.request, undefined, () => {
    writeItem(out, { args: step.args, seed: call.seed }, shared, sendsShared);
    out.list(following.length, undefined, () => {
      for (const item of following) out.list(FIELDS.item, undefined, () => writeItem(out, item, shared, false));
    });
    const rest = [
      text(kind ?? target.kind),
      'package' in target ? text(target.package) : NULL,
      'name' in target && target.name !== undefined ? text(target.name) : NULL,
      'source' in target ? text(target.source) : NULL,
      shared ? TRUE : FALSE,
      text(call.output),
      plots
        ? namedList(PLOT_FIELDS, [text(plots.format), ...[plots.width, plots.height, plots.dpi].map(number)])
        : NULL,
      reset ? TRUE : FALSE,
      number(Date.now() / 1000),
      number(timeoutMs / 1000),
      path(paths.directory),
      paths.directoryTime === undefined ? NULL : number(paths.directoryTime),
      path(paths.plots),
      path(paths.value),
    ];
    for (const value of rest) out.data(value);
    if (step.signature) out.written(step.signature);
    else out.data(NULL);
  });
  return out.finish();
}

/** R's own statistics keep no state, and on plain data they run no one else's code. */
function leavesNothing({ call: { target }, args, shared, following = [] }: Step): boolean {
  if (!shared || target.kind !== 'call' || target.package !== 'stats') return false;
  return shared.isPlain && args.isPlain && following.every((item) => item.args.isPlain);
}

const PLOT_FIELDS = ['format', 'width', 'height', 'dpi'];
const [FALSE, TRUE] = [0, 1].map((flag): RValue => ({ type: 'logical', values: Int32Array.of(flag) }));

function text(value: string): RValue {
  return character([value]);
}

function number(value: number): RValue {
  return { type: 'double', values: Float64Array.of(value) };
}

function writeItem(out: RequestWriter, { args, seed }: Item, shared: Vetted | undefined, sendsShared: boolean): void {
  const names = shared ? [...args.names, ...shared.names] : args.names;
  out.list(names.length, names.some(Boolean) ? writeNames(names) : undefined, () => {
    for (const value of args.values) out.written(value);
    shared?.values.forEach((_, index) => void out.data(integer([index + 1])));
  });
  out.data(args.needs.encode());
  out.data(character(shared ? [...args.dataOnly, ...shared.dataOnly] : args.dataOnly));
  out.data(seed === null ? randomState() : integer([seed].flat()));
  if (shared && sendsShared) writeShared(out, shared);
  else out.data(NULL);
}

function writeShared(out: RequestWriter, shared: Vetted): void {
  out.list(2, SHARED_NAMES, () => {
    out.list(shared.values.length, undefined, () => {
      for (const value of shared.values) out.written(value);
    });
    out.data(shared.needs.encode());
  });
}

const randomWords = new Int32Array(64 * STATE_WORDS);
let wordsUsed = randomWords.length;

/**
 * A whole state: a seed has 31 bits, so among 50,000 calls two would likely draw the same numbers.
 * It is a view, to be written at once.
 */
function randomState(): RValue {
  if (wordsUsed === randomWords.length) {
    randomFillSync(randomWords);
    for (let at = 0; at < randomWords.length; at++) if (randomWords[at] === NA_INTEGER) randomWords[at] = 1;
    wordsUsed = 0;
  }
  wordsUsed += STATE_WORDS;
  return { type: 'integer', values: randomWords.subarray(wordsUsed - STATE_WORDS, wordsUsed) };
}
