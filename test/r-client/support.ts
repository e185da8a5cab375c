import { join } from 'node:path';
import { TOKEN } from '../server/support.js';
import { ROOT, start, tempFolder } from '../support/processes.js';

export const FIXTURES = join(ROOT, 'test/r-client/fixtures');

/** Installs the R package as a user does, and gives a way to start R code that has it and knows the server. */
export async function installClient(url: string) {
  const library = tempFolder();
  const flags = ['--no-docs', '--no-byte-compile', '--no-test-load'];
  const { code, stderr } = await start('R', ['CMD', 'INSTALL', ...flags, '-l', library, join(ROOT, 'r')]).exited;
  if (code !== 0) throw new Error(stderr);
  const defaults = {
    R_LIBS: `${library}:${join(ROOT, '.tools/r-shiny')}`,
    LC_ALL: 'C.UTF-8',
    DROVER_URL: url,
    DROVER_TOKEN: TOKEN,
  };
  return (source: string, env: Record<string, string> = {}) =>
    start('Rscript', ['-e', source], { env: { ...defaults, ...env } });
}

export type StartR = Awaited<ReturnType<typeof installClient>>;
