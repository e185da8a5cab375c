import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { LRUCache } from 'lru-cache';
import { checkPackageName } from '#client/build-call.js';
import { DroverError, type Failure, fromFailure } from '#protocol/errors.js';
import { withSession } from './session.js';

export interface HordesLibraryOptions {
  /** `false` resolves to the value, in place of the lines that R prints. Default `true`. */
  capture_output?: boolean;
}

/** A package's functions. Each takes its R arguments as one string of source. */
export type HordesLibrary = Record<string, <Value = string[]>(args?: string) => Promise<Value>>;

const REMEMBERED_CALLS = 10_000;
const listed = new Map<string, string[]>();

export function library(packageName: string, { capture_output = true }: HordesLibraryOptions = {}): HordesLibrary {
  const entries = functionsOf(packageName).map((name) => [
    name,
    (args?: string) => call(packageName, name, args, capture_output),
  ]);
  return Object.fromEntries(entries);
}

/** Like `library`, but a repeated call resolves to the very same result. A failure is not remembered. */
export function mlibrary(packageName: string, options?: HordesLibraryOptions): HordesLibrary {
  const results = new LRUCache<string, Promise<unknown>>({ max: REMEMBERED_CALLS });
  const entries = Object.entries(library(packageName, options)).map(([name, run]) => {
    const remembering = (args?: string): Promise<unknown> => {
      const key = JSON.stringify([name, String(args ?? '')]);
      const result = results.get(key) ?? run(args);
      results.set(key, result);
      return result.catch((error) => {
        if (results.peek(key) === result) results.delete(key);
        throw error;
      });
    };
    return [name, remembering];
  });
  return Object.fromEntries(entries);
}

function call(packageName: string, name: string, args: string | undefined, capture: boolean): Promise<unknown> {
  const source = `${packageName}::\`${name.replace(/[`\\]/g, '\\$&')}\`(${args ?? ''}\n)`;
  return withSession(async (R) => {
    if (!capture) return R.eval(source, {}, { plots: false });
    const { stdout, value, truncated } = await (
      await R.submitEval<string>(source, {}, { output: 'text', plots: false })
    ).result();
    if (truncated)
      throw new DroverError('LIMIT', `${packageName}::${name} printed more than maxOutput. Raise DROVER_MAX_OUTPUT.`);
    return toLines(stdout + value);
  });
}

function toLines(text: string): string[] {
  const lines = text === '' ? [] : text.replace(/\n$/, '').split('\n');
  // Programs hand a single line straight to `Buffer.from`, which asks an object for its `valueOf`.
  return lines.length === 1 ? Object.defineProperty(lines, 'valueOf', { value: () => lines[0] }) : lines;
}

function functionsOf(packageName: string): string[] {
  const known = listed.get(checkPackageName(packageName));
  if (known) return known;
  const program = fileURLToPath(new URL('list-functions.js', import.meta.url));
  const { stdout, error } = spawnSync(process.execPath, [program, packageName], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  if (!stdout)
    throw new DroverError('UNAVAILABLE', `The functions of '${packageName}' could not be listed.`, { cause: error });
  const { names, failure } = JSON.parse(stdout) as { names: string[]; failure?: Failure };
  if (failure) throw fromFailure(failure);
  listed.set(packageName, names);
  return names;
}
