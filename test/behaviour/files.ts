import { mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tempFolder } from '../support/processes.js';

export function files(context) {
  const run = async (source, options) => (await context.R.submitEval(source, {}, options)).result();

  test('takes files in and gives files back, with empty folders and the executable bit', async () => {
    const result = await run(
      `dir.create('out/empty', recursive = TRUE); file.copy('in/é %d.bin', 'out/copy.bin')
       writeLines(readLines('a.txt'), 'run.sh'); Sys.chmod('run.sh', '755'); file.remove('a.txt', 'in/é %d.bin')`,
      {
        files: {
          'a.txt': 'prêt\n',
          'in/é %d.bin': Uint8Array.of(0, 255),
          'kept/': '',
          tool: { data: 'x', executable: true },
        },
      },
    );
    expect(Object.keys(result.files).sort()).toEqual(['out/copy.bin', 'run.sh', 'tool']);
    expect(result.files['out/copy.bin']).toEqual(Uint8Array.of(0, 255));
    const folder = join(tempFolder(), 'new');
    await result.saveFiles(folder);
    expect(readFileSync(join(folder, 'run.sh'), 'utf8')).toBe('prêt\n');
    expect(['run.sh', 'tool', 'out/copy.bin'].map((path) => statSync(join(folder, path)).mode & 0o100)).toEqual([
      64, 64, 0,
    ]);
    expect(['out/empty', 'kept', 'in'].map((path) => readdirSync(join(folder, path)))).toEqual([[], [], []]);
  });

  test.each(['../x', '/x', 'a/../../x', 'a\\..\\x', 'C:x', '', '.'])('refuses the file name %j', async (name) => {
    await expect(run('1', { files: { [name]: 'x' } })).rejects.toMatchObject({ code: 'INVALID_CALL' });
  });

  test('follows no link out of the job, and says so', async () => {
    const { files: found, warnings } = await run(`
      outside <- tempfile(); dir.create(outside); writeLines('secret', file.path(outside, 'secret')); writeLines('x', 'real')
      file.symlink(c(file.path(outside, 'secret'), outside, 'real'), c('file', 'folder', 'inside'))`);
    expect(Object.keys(found).sort()).toEqual(['inside', 'real']);
    expect(warnings.map(({ message }) => message.split("'")[1]).sort()).toEqual(['file', 'folder']);
  });

  test('saves nothing through a link', async () => {
    const [folder, outside] = [tempFolder(), tempFolder()];
    mkdirSync(join(folder, 'a'));
    symlinkSync(outside, join(folder, 'a/b'));
    const result = await run('1', { files: { 'a/b/x': 'x' } });
    await expect(result.saveFiles(folder)).rejects.toMatchObject({ code: 'FORBIDDEN' });
    expect(readdirSync(outside)).toEqual([]);
  });

  test.each(['1', "stop('boom')", 'repeat {}'])('removes the directory of a job that ends with %s', async (end) => {
    const job = await context.R.submitEval(`writeLines('x', 'left-behind'); cat('here'); ${end}`, {}, { timeout: 500 });
    const { stdout } = await job.result().catch((error) => error);
    expect(stdout).toBe('here');
    const everything = readdirSync(process.env.TMPDIR).filter((name) => name.startsWith('drover-'));
    expect(everything).toHaveLength(1);
    const pool = join(process.env.TMPDIR, everything[0]);
    const homes = readdirSync(pool).filter((name) => name.startsWith('r-'));
    const folders = homes.flatMap((home) => listing(join(pool, home)).map((name) => join(pool, home, name)));
    expect(folders.filter((path) => /call-[^/]*$/.test(path) && listing(path).length > 0)).toEqual([]);
  });
}

/** A runtime that is being replaced can take its folder away at any moment. */
function listing(folder) {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}
