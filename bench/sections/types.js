import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from '../../test/support/processes.js';
import { open } from '../../test/support/workers.js';
import { inTurn, latencies, time } from '../measure.js';
import { atMost, table } from '../report.js';

const ROW =
  'data.frame(id = character, tenure = numeric | NA, visits = integer, active = logical, plan = "basic" | "pro"';
const SCRIPT = `
#' @param x (\`${ROW})\`)
#' @return (\`${ROW})\`)
rows <- function(x) x
#' @param x (\`${ROW}, joined = Date)\`)
#' @return (\`${ROW}, joined = Date)\`)
dated <- function(x) x
#' @param x (\`numeric(1)\`)
#' @return (\`numeric(1)\`)
number <- function(x) x
untyped <- function(x) x
`;

/** The same values there and back, through a function that declares their types and through one that does not. */
export async function types(redis) {
  const script = join(tempFolder(), 'echo.R');
  writeFileSync(script, SCRIPT);
  const rows = Array.from({ length: 1e5 }, (_, at) => ({
    id: `c${at}`,
    tenure: at % 10 ? at / 7 : null,
    visits: at % 300,
    active: at % 3 === 0,
    plan: at % 4 ? 'basic' : 'pro',
  }));
  const dated = rows.map((row, at) => ({ ...row, joined: new Date((at % 3650) * 864e5).toISOString().slice(0, 10) }));
  const { R, close } = await open({ redis, threads: 2, packages: [script] });
  const results = [];
  for (const [label, name, value] of [
    ['100,000 rows of five columns', 'rows', rows],
    ['With a sixth, of dates', 'dated', dated],
    ['One number', 'number', 1],
  ]) {
    const measure = (fun) => () => {
      const [call, check] = [() => R.call('echo', fun, [value]), (back) => assert.deepEqual(back, value)];
      return value === 1 ? latencies(call, check, 10) : time(call, check);
    };
    const measures = { typed: measure(name), untyped: measure('untyped') };
    await inTurn(measures, 4);
    const { typed, untyped } = await inTurn(measures, 15);
    results.push([label, untyped, typed, typed / untyped]);
  }
  await close();
  table('Checking types', ['', 'Untyped, ms', 'Typed, ms', 'Ratio'], results);
  for (const [label, , , ratio] of results.slice(0, 2)) atMost(`Typed against untyped: ${label}`, 1.25, ratio);
}
