import { readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import type { Connection } from '#client/connection.js';
import type { Job } from '#client/job.js';
import { toJson } from '#client/json.js';
import type { CallOptions, InputFile, PlotOptions } from '#client/options.js';
import type { Result } from '#client/result.js';
import { saveFiles } from '#client/save-files.js';
import { withSerializedValue } from '#client/typed-results.js';
import { DroverError } from '#protocol/errors.js';
import { r } from '#protocol/values/builders.js';
import { dependsOnType, parseArguments, releaseTables, requireNames, splitTarget } from './arguments.js';
import { declaredParameters } from './declared.js';
import { linkOptions } from './find.js';
import { connectOptions, type Flags, runOptions, withConnection } from './flags.js';
import { checkOutFolder } from './out-path.js';
import { outTableOf, saveTable } from './out-table.js';
import { interruption, printEvent, printJson } from './terminal.js';

export async function runCall(target: string, words: string[], flags: Flags): Promise<void> {
  const [packageName, name] = splitTarget(target);
  await run(flags, async (R, options) =>
    R.submit(packageName, name, await callArguments(R, target, words, flags, options.signal), options),
  );
}

/** The words of a call, read as its function's declared types ask. */
export async function callArguments(
  R: Connection,
  target: string,
  words: string[],
  flags: Flags,
  signal?: AbortSignal,
): Promise<unknown[]> {
  const [packageName, name] = splitTarget(target);
  const parameters = words.some(dependsOnType) ? await declaredParameters(R, packageName, name, signal) : [];
  const parsed = await parseArguments(words, flags, parameters);
  return parsed.map(([key, value]) => (key ? r.named({ [key]: value }) : value));
}

export async function runEval(source: string, words: string[], flags: Flags): Promise<void> {
  const variables = requireNames(await parseArguments(words, flags), 'Variables');
  await run(flags, (R, options) => R.submitEval(source, variables, options));
}

async function run(flags: Flags, submit: (R: Connection, options: CallOptions) => Promise<Job>): Promise<void> {
  const {
    json,
    out,
    file = [],
    plots,
  } = flags as { json?: boolean; out?: string; file?: string[]; plots?: PlotOptions['format'] };
  const files = readInputs(file);
  const table = outTableOf(out);
  if (out !== undefined && !table) checkOutFolder(out);
  await withConnection(connectOptions(flags), async (R) => {
    // Only now: R's start may hang, and until it ends Ctrl-C has nothing to cancel.
    const signal = interruption();
    let job = await submit(R, {
      ...runOptions(flags),
      output: json || table ? 'plain' : 'text',
      plots: { format: plots },
      files,
      signal,
      ...(await linkOptions(R, flags)),
    });
    if (flags.detach) return void process.stdout.write(`${job.id}\n`);
    releaseTables();
    if (table) job = withSerializedValue(R, job);
    const printing = (async () => {
      for await (const event of job.events()) printEvent(event, json ? process.stderr : process.stdout);
    })();
    // Only a cancel that cannot reach Redis ends the result before the events.
    const result = await Promise.all([
      printing,
      job.result().catch((error) => (error.code === 'UNAVAILABLE' ? Promise.reject(error) : null)),
    ]).then(() => job.result());
    if (table) await saveTable(table, result.value as Uint8Array, json);
    else if (json) printJson(toJson(result.value));
    else process.stdout.write(result.value as string);
    await save(result, table ? undefined : out, files);
  });
}

export function readInputs(paths: string[]): Record<string, InputFile> {
  const files = new Map<string, InputFile>();
  const add = (path: string, name: string): void => {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) throw new DroverError('NOT_FOUND', `--file names '${path}', which does not exist.`);
    if (files.has(name)) throw new DroverError('INVALID_CALL', `--file names two files called '${name}'.`);
    if (!stats.isDirectory())
      return void files.set(name, { data: readFileSync(path), executable: (stats.mode & 0o100) !== 0 });
    files.set(`${name}/`, '');
    for (const entry of readdirSync(path)) add(join(path, entry), `${name}/${entry}`);
  };
  for (const path of paths) add(path, basename(resolve(path)));
  return Object.fromEntries(files);
}

async function save(result: Result, folder: string | undefined, inputs: Record<string, InputFile>): Promise<void> {
  const files = { ...result.files };
  let number = 0;
  for (const { format, data } of result.plots) {
    while (`plot-${++number}.${format}` in files);
    files[`plot-${number}.${format}`] = data;
  }
  if (folder !== undefined) {
    const { length } = await saveFiles({ ...result, files }, folder);
    return void process.stderr.write(`Saved ${length} ${length === 1 ? 'file' : 'files'} in ${folder}\n`);
  }
  if (Object.keys(files).some((path) => !Object.hasOwn(inputs, path))) {
    process.stderr.write('The call made files or plots. To keep them, give --out FOLDER.\n');
  }
}
