// What Windows and macOS need, as far as it can be run here.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { connect } from 'drover';
import { expect, onTestFinished, test } from 'vitest';
import { findRscript } from '#runtime/runtime/find-rscript.js';
import { Channel } from '#runtime/wire/channel.js';
import { ROOT, startScript, tempFolder } from '../support/processes.js';

test('on Windows, the newest R is found where its installer puts it, unless one is on PATH', () => {
  const root = tempFolder();
  const install = (folder) => {
    const path = join(root, folder, 'bin', 'Rscript.exe');
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, '', { mode: 0o755 });
    return path;
  };
  const env = { ProgramFiles: join(root, 'all'), LOCALAPPDATA: join(root, 'own') };
  const find = (more) => findRscript({}, { platform: 'win32', env: { ...env, ...more } });
  expect(find()).toBeUndefined();
  const [old, newest] = ['all/R/R-4.9.1', 'own/Programs/R/R-4.10.0', 'all/R/Rtools'].map(install);
  expect([find(), find({ PATH: dirname(old) })]).toEqual([newest, old]);
});

test("Windows's line ends are undone in output and in frames, wherever the chunks are cut", async () => {
  for (const size of [1, 2, 3, 7, 1000]) {
    const channel = new Channel({ writesCrlf: true });
    const { token } = channel;
    const events = [];
    channel.onOutput = (event) => events.push(event);
    const done = channel.expect('done');
    const frame = (text) => `${token}=1 ${text}${token}.`;
    const written = {
      stdout: `é\n50%\r100%\r\n\r${frame('warning\x1f\x1fone\ntwo')}${frame('done')}`,
      stderr: `${token}|${token}|`,
    };
    for (const [stream, text] of Object.entries(written)) {
      const bytes = Buffer.from(text.replaceAll('\n', '\r\n'));
      for (let at = 0; at < bytes.length; at += size) channel.push(stream, bytes.subarray(at, at + size));
    }
    await done;
    expect([events.map(({ text = '' }) => text).join(''), events.at(-1).message]).toEqual([
      'é\n50%\r100%\r\n\r',
      'one\ntwo',
    ]);
  }
});

test('webR starts with the importScripts that it is given, which Windows needs, and loads R by it', async () => {
  const source = `import { WebR } from 'webr';
    import { defineImportScripts } from '#runtime/webr/import-scripts.js';
    defineImportScripts();
    const webR = new WebR({ interactive: false });
    await webR.init();
    console.log(await webR.evalRNumber('webr::eval_js("Object.keys(importScripts.cache).filter((path) => path.endsWith(\\'R.js\\')).length")'));
    webR.close();`;
  const { stdout, stderr } = await startScript(source, { cwd: ROOT }).exited;
  expect(stdout, stderr).toBe('1\n');
});

test('where cairo does not load, as on a Mac with no XQuartz, a PDF is still drawn, and SVG says what it needs', async () => {
  const prologue = `for (name in c('svg', 'cairo_pdf')) {
    unlockBinding(name, asNamespace('grDevices'))
    assign(name, function(...) invisible(warning('failed to load cairo DLL')), asNamespace('grDevices'))
  }`;
  const R = await connect({ runtime: 'rscript', threads: 1, prologue });
  onTestFinished(() => R.close());
  const draw = async (format) => (await R.submitEval('plot(1); plot(2)', {}, { plots: { format } })).result();
  const { plots, warnings } = await draw('pdf');
  expect([plots.map(({ data }) => Buffer.from(data).toString('latin1', 0, 4)), warnings]).toEqual([
    ['%PDF', '%PDF'],
    [],
  ]);
  await expect(draw('svg')).rejects.toMatchObject({ code: 'R_ERROR', message: expect.stringContaining('XQuartz') });
});
