import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from './processes.js';

/** A prologue that runs whatever R code it was last told to, and counts its runs. */
export function changingPrologue() {
  const folder = tempFolder();
  const [code, log] = [join(folder, 'code.R'), join(folder, 'starts')];
  return {
    folder,
    prologue: `cat('x', file = '${log}', append = TRUE); if (file.exists('${code}')) source('${code}')`,
    become: (source) => writeFileSync(code, `${source}\n`),
    mend: () => rmSync(code),
    starts: () => (existsSync(log) ? readFileSync(log).length : 0),
  };
}

export const FAIL = "stop('the database is away')";
export const HANG = 'repeat Sys.sleep(1)';
