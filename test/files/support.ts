import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'drover';
import { afterAll, beforeAll } from 'vitest';
import { readArgument } from '#tables/read-table.js';
import { columnsOfFrame } from '#tables/write/columns.js';
import { writeTable } from '#tables/write/write-table.js';
import { tempFolder } from '../support/processes.js';

/** A frame with a column of each common type, and a missing value in each. */
export const FRAME = `data.frame(
  id = 1:4, n = c(1.5, NA, -1e-300, 1 / 3), code = c("007", NA, "Zo\\u00eb \\U0001f600", "=1+1"),
  ok = c(TRUE, NA, FALSE, TRUE), grade = factor(c("lo", NA, "hi", "lo"), c("lo", "mid", "hi")),
  day = as.Date(c("2024-03-01", NA, "1969-12-31", "2000-02-29")),
  at = as.POSIXct(c("2024-03-01 10:00:00", NA, "1999-07-01 00:00:01", "2030-01-01 23:59:59"), tz = "UTC"))`;

/** A sheet has no factors or integers, and readxl gives every date as a time. */
const AS_SHEET = `as_sheet <- function(frame) as.data.frame(lapply(frame, function(x) {
  if (is.factor(x)) as.character(x) else if (is.integer(x)) as.double(x)
  else if (inherits(x, "Date")) .POSIXct(86400 * as.double(x), "UTC") else x
}), check.names = FALSE)`;

/** One R for a file of tests, and a folder that both it and they can reach. */
export function useR() {
  let R;
  let folder;
  beforeAll(async () => {
    folder = tempFolder();
    R = await connect({ threads: 1, runtime: 'rscript' });
  });
  afterAll(() => R.close());
  const path = (name) => join(folder, name);
  const run = (source, variables = {}, options = {}) =>
    R.eval(`setwd(folder); ${AS_SHEET}; frame <- ${FRAME}; ${source}`, { folder, ...variables }, options);
  return {
    path,
    run,
    read: (name, options = {}) => readArgument(name.startsWith('/') ? name : path(name), options),
    async write(source, name) {
      const columns = columnsOfFrame(await run(source, {}, { output: 'exact' }));
      writeFileSync(path(name), await writeTable(columns, name.split('.').at(-1)));
    },
  };
}
