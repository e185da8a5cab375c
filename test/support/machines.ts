// The environments of machines that have built nothing, and lack some of this one's programs.
import { execFileSync } from 'node:child_process';
import { readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from './processes.js';

function without(programs) {
  const PATH = tempFolder();
  symlinkSync(process.execPath, join(PATH, 'node'));
  for (const name of readdirSync('/usr/bin'))
    if (name !== 'node' && !programs.test(name)) symlinkSync(join('/usr/bin', name), join(PATH, name));
  return { PATH, XDG_CACHE_HOME: tempFolder() };
}

export function withoutCompiler() {
  const rscript = execFileSync('sh', ['-c', 'command -v Rscript'], { encoding: 'utf8' }).trim();
  return { ...without(/^(.*-)?(g?cc|g\+\+|c\+\+|clang|g?make)(-[\d.]+)?$/), DROVER_RSCRIPT: rscript };
}

export const withoutR = () => without(/^(R|Rscript)$/);
