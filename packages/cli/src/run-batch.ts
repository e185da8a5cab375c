import type { Batch } from '#client/batch/batch.js';
import { withExactValues } from '#client/typed-results.js';
import { declaredColumns, declaredColumnsOf, matchParameters } from '#tables/declared.js';
import { readTable } from '#tables/read-table.js';
import { parseArguments, requireNames, splitTarget } from './arguments.js';
import { byGroup, byRow, type Calls } from './batch-calls.js';
import { openResults, type ResultWriter } from './batch-results.js';
import { declaredParameters } from './declared.js';
import { linkOptions } from './find.js';
import { connectOptions, type Flags, runOptions, withConnection } from './flags.js';
import { progressBar, progressLines } from './progress-bar.js';
import { detailLines, interruption } from './terminal.js';

export async function runBatch(target: string, file: string, words: string[], flags: Flags): Promise<void> {
  const { by, out, format, chunkSize } = flags as { by?: string[]; out?: string; format?: string; chunkSize?: number };
  const [packageName, name] = splitTarget(target);
  const writer = openResults(out, format, file);
  await withConnection(connectOptions(flags), async (R) => {
    // Only now: R's start may hang, and until it ends Ctrl-C has nothing to cancel.
    const signal = interruption();
    const parameters = await declaredParameters(R, packageName, name, signal);
    const shared = requireNames(await parseArguments(words, flags, parameters), 'Shared arguments');
    const declared = by
      ? declaredColumnsOf(matchParameters([...Object.keys(shared), ''], parameters).at(-1)?.type)
      : declaredColumns(parameters.map((parameter) => [parameter.name, parameter.type]));
    const table = await readTable(file, { ...flags, declared });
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
    await collect(writer.isTyped ? withExactValues(R, batch) : batch, calls, writer);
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
  if (!groupOf && failures === count && /has no argument|unused argument/.test(first)) {
    process.stderr.write(
      'Each row is one call, with its columns as arguments. For tables, see --by or drover call @FILE.\n',
    );
  }
  process.exitCode = 1;
}
