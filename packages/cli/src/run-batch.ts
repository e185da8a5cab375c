import type { Batch } from '#client/batch/batch.js';
import { DroverError } from '#protocol/errors.js';
import { didYouMean } from '#protocol/nearest.js';
import type { Arguments } from '#protocol/values/arguments.js';
import { readTable, type Table } from '#tables/read-table.js';
import { missing, parseArguments, requireNames, splitTarget, toDataFrame } from './arguments.js';
import { openResults, type ResultWriter } from './batch-results.js';
import { declaredParameters, isText, matchParameters, textColumnsOf } from './declared.js';
import { linkOptions } from './find.js';
import { connectOptions, type Flags, runOptions, withConnection } from './flags.js';
import { progressBar, progressLines } from './progress-bar.js';
import { detailLines, interruption } from './terminal.js';

interface Calls {
  count: number;
  lists: Iterable<Arguments>;
  /** The values that make a call's group. */
  groupOf?: (index: number) => Record<string, unknown>;
}

export async function runBatch(target: string, file: string, words: string[], flags: Flags): Promise<void> {
  const { by, out, format, chunkSize } = flags as { by?: string[]; out?: string; format?: string; chunkSize?: number };
  const [packageName, name] = splitTarget(target);
  const writer = openResults(out, format, file);
  await withConnection(connectOptions(flags), async (R) => {
    // Only now: R's start may hang, and until it ends Ctrl-C has nothing to cancel.
    const signal = interruption();
    const parameters = await declaredParameters(R, packageName, name, signal);
    const shared = requireNames(await parseArguments(words, flags, parameters), 'Shared arguments');
    const declaredText = by
      ? textColumnsOf(matchParameters([...Object.keys(shared), ''], parameters).at(-1)?.type)
      : parameters.filter(({ type }) => isText(type)).map((parameter) => parameter.name);
    const table = await readTable(file, { ...flags, declaredText });
    const calls = by ? byGroup(table, by) : byRow(table);
    const batch = await R.batch(packageName, name, calls.lists, {
      ...runOptions(flags),
      shared,
      chunkSize,
      plots: false,
      signal,
      ...(flags.detach ? { maxPending: Infinity } : {}),
      ...(await linkOptions(R, flags)),
    });
    if (flags.detach) return void process.stdout.write(`${batch.id}\n`);
    await collect(batch, calls, writer);
  });
}

async function collect(batch: Batch, { count, groupOf }: Calls, writer: ResultWriter): Promise<void> {
  const bar = writer.sharesTerminal ? progressLines('Calls') : progressBar('Calls');
  let written = 0;
  let failures = 0;
  let first = '';
  try {
    bar.update(0, count);
    for await (const item of batch.results()) {
      // A cell is plain data, so these are faults of the command line, and every other call would repeat them.
      if (item.index === 0 && (item.error?.code === 'NOT_FOUND' || item.error?.code === 'FORBIDDEN')) {
        await batch.cancel();
        throw item.error;
      }
      await writer.write(item, groupOf?.(item.index));
      bar.update(++written, count);
      if (item.error && failures++ === 0) {
        first = [`index ${item.index}: ${item.error.message}`, ...detailLines(item.error)].join('\n');
      }
    }
  } finally {
    bar.stop();
    // A run that ended before its first result leaves an earlier run's file as it was.
    if (written > 0 || count === 0) await writer.close();
  }
  if (failures === 0) return;
  process.stderr.write(`${failures} of ${count} calls failed. The first was ${first}\n`);
  process.exitCode = 1;
}

function byRow({ names, columns }: Table): Calls {
  const count = columns[0]?.length ?? 0;
  const blanks = columns.map((cells) => missing(cells, 1));
  function* lists(): Generator<Arguments> {
    for (let row = 0; row < count; row++)
      yield Object.fromEntries(names.map((name, at) => [name, columns[at][row] ?? blanks[at]]));
  }
  return { count, lists: lists() };
}

/** Groups come in the order of their first rows. */
function byGroup(table: Table, by: string[]): Calls {
  const keys = by.map((name) => {
    if (table.names.includes(name)) return table.columns[table.names.indexOf(name)];
    const hint = didYouMean(name, table.names) || ` The columns are: ${table.names.join(', ')}.`;
    throw new DroverError('INVALID_CALL', `--by takes a column's name, and there is no '${name}'.${hint}`);
  });
  const byKey = new Map<string, number[]>();
  for (const row of keys[0].keys()) {
    const key = JSON.stringify(
      keys.map((cells) => (typeof cells[row] === 'number' ? [String(cells[row])] : cells[row])),
    );
    if (!byKey.get(key)?.push(row)) byKey.set(key, [row]);
  }
  const groups = [...byKey.values()];
  function* lists(): Generator<Arguments> {
    for (const rows of groups) yield [toDataFrame(table, rows)];
  }
  const groupOf = (index: number): Record<string, unknown> =>
    Object.fromEntries(by.map((name, at) => [name, keys[at][groups[index][0]]]));
  return { count: groups.length, lists: lists(), groupOf };
}
