import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { shareLargeMemory } from '../../dist/protocol/src/spare-memory.js';
import { serialize } from '../../dist/protocol/src/values/serialize.js';
import { readArgument } from '../../dist/tables/src/read-table.js';
import { drover, start, startDrover, tempFolder } from '../../test/support/processes.js';
import { open } from '../../test/support/workers.js';
import { inTurn, memoryOf, time } from '../measure.js';
import { atMost, table } from '../report.js';

const MILLION = 1_000_000;
const SHAPES = { keyed: 'with a text key', unkeyed: 'with no text key' };
const CSV_ROWS = 150_000;
const TIME_IN_R = `loadNamespace("nanoparquet"); began <- Sys.time(); rows <- nrow(nanoparquet::read_parquet(path))
  c(rows, 1000 * as.double(Sys.time() - began, units = "secs"))`;
const UNSERIALIZE_IN_R = `bytes <- serialize(nanoparquet::read_parquet(path), NULL, xdr = FALSE); invisible(gc())
  began <- Sys.time(); rows <- nrow(unserialize(bytes)); c(rows, 1000 * as.double(Sys.time() - began, units = "secs"))`;

/** Users' files on their way to R, embedded. It shares memory as `drover call` does. */
export async function files() {
  shareLargeMemory();
  const folder = tempFolder();
  const made = await start('Rscript', ['bench/peers/tables.R', folder]).exited;
  assert.equal(made.code, 0, made.stderr);
  const pathOf = (shape, rows, format) => join(folder, `${shape}-${rows}.${format}`);
  const { R, close } = await open({ threads: 1 });
  const reachR = (path, rows) => () =>
    time(
      async () => R.call('base', 'nrow', [await readArgument(path, { mayCode: true })]),
      (count) => assert.equal(count, rows),
    );

  const inR =
    (path, rows, source = TIME_IN_R) =>
    async () => {
      const [count, ms] = await R.eval(source, { path });
      assert.equal(count, rows);
      return ms;
    };

  const parquet = [];
  for (const [shape, name] of Object.entries(SHAPES)) {
    const path = pathOf(shape, MILLION, 'parquet');
    const command = (run) => () => time(run, ({ stdout }) => assert.match(stdout, /^\[1\] 1000000$/m));
    const measures = {
      drover: reachR(path, MILLION),
      nanoparquet: inR(path, MILLION),
      command: command(() => drover(['call', 'base::nrow', `@${path}`])),
      rscript: command(() => start('Rscript', ['-e', `nrow(nanoparquet::read_parquet("${path}"))`]).exited),
    };
    await inTurn(measures, 2);
    const ms = await inTurn(measures, 7);
    parquet.push([`A running R, ${name}`, ms.drover, ms.nanoparquet, ms.drover / ms.nanoparquet]);
    parquet.push([`The whole command, ${name}`, ms.command, ms.rscript, ms.command / ms.rscript]);
    atMost(`A million rows of Parquet, ${name}: against nanoparquet`, 3, ms.drover / ms.nanoparquet);
  }
  table('A million rows of Parquet', ['', 'Drover, ms', 'nanoparquet, ms', 'Ratio'], parquet);

  table('The parts of that, with no text key', ['', 'ms'], await partsOf(R, pathOf('unkeyed', MILLION, 'parquet')));

  const growth = [];
  for (const [name, measure, shape, rows, format] of [
    ['Parquet with a text key', reachR, 'keyed', MILLION / 10, 'parquet'],
    ['The same, by nanoparquet', inR, 'keyed', MILLION / 10, 'parquet'],
    [
      "The same, by R's `unserialize`",
      (path, rows) => inR(path, rows, UNSERIALIZE_IN_R),
      'keyed',
      MILLION / 10,
      'parquet',
    ],
    ['Parquet with no text key', reachR, 'unkeyed', MILLION / 10, 'parquet'],
    ['CSV', reachR, 'keyed', CSV_ROWS, 'csv'],
    ['xlsx', reachR, 'keyed', 10_000, 'xlsx'],
  ]) {
    const [few, many] = [rows, 10 * rows].map((count) => measure(pathOf(shape, count, format), count));
    await few();
    const ms = await inTurn({ few, many }, format === 'parquet' ? 9 : 3);
    growth.push([name, rows, ms.few, ms.many, ms.many / ms.few]);
    if (measure === reachR) atMost(`Ten times the rows, ${name}: time`, 12, ms.many / ms.few);
  }
  table('Ten times the rows', ['', 'Rows', 'ms', 'Ten times the rows, ms', 'Ratio'], growth);
  await close();

  const csv = pathOf('keyed', 10 * CSV_ROWS, 'csv');
  const [fileMb, peakMb] = [statSync(csv).size / 1e6, await peakOf(['call', 'base::nrow', `@${csv}`])];
  table('A large CSV', ['File, MB', "Node's and R's peak together, MB", 'Ratio'], [[fileMb, peakMb, peakMb / fileMb]]);
  atMost("A CSV of 100 MB: peak memory, against the file's size", 6, peakMb / fileMb);
}

async function partsOf(R, path) {
  let frame;
  let job;
  const steps = {
    'Reading and decoding the file': () =>
      time(
        () => readArgument(path, { mayCode: true }),
        (value) => {
          frame = value;
        },
      ),
    'Copying its columns into the call': () =>
      time(
        () => R.submit('base', 'nrow', [frame]),
        (sent) => {
          job = sent;
        },
      ),
    'The pipe to R, and its answer': () =>
      time(
        () => job.result(),
        ({ value }) => assert.equal(value, MILLION),
      ),
    'A bare copy of as many bytes into new memory': () => {
      const bytes = serialize(frame);
      return time(
        () => Buffer.from(new SharedArrayBuffer(bytes.length)).fill(bytes),
        (copy) => assert.ok(copy.equals(bytes)),
      );
    },
  };
  return Object.entries(await inTurn(steps, 9));
}

/** The most MB that the command and its R held at one time. */
async function peakOf(args) {
  const command = startDrover(args);
  let peak = 0;
  const timer = setInterval(() => {
    peak = Math.max(peak, memoryOf(command.pid));
  }, 20);
  const { code, stderr } = await command.exited.finally(() => clearInterval(timer));
  assert.equal(code, 0, stderr);
  return (peak * 2 ** 20) / 1e6;
}
