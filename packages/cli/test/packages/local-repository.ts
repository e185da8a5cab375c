import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { CONTRIB } from '#cli/packages/repository.js';
import { makeTgz, writeTree } from '../../../../test/support/library-files.js';

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'drover-packages-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

/** A wasm repository on loopback, for the length of one test. */
export async function localRepository({ credentials = '' } = {}) {
  const files = new Map();
  const records = new Map();
  const requests = [];
  const server = createServer((request, response) => {
    const name = request.url.replace(`/${CONTRIB}/`, '').replace(/\?.*/, '');
    requests.push(name);
    const file = files.get(name);
    if (credentials && request.headers.authorization !== `Basic ${btoa(credentials)}`) response.writeHead(401).end();
    else if (typeof file === 'function') file(response);
    else response.writeHead(file ? 200 : 404).end(file);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });

  function publishFolder(folder, name, version, fields = '') {
    const bytes = readFileSync(makeTgz(folder, join(scratchFolder(), 'package.tgz'), { index: true }));
    const md5 = createHash('md5').update(bytes).digest('hex');
    files.set(`${name}_${version}.tgz`, bytes);
    records.set(`${name}_${version}`, `Package: ${name}\nVersion: ${version}\nMD5sum: ${md5}\n${fields}\n`);
    files.set('PACKAGES', [...records.values()].join('\n'));
  }

  function publish(name, version, fields = '') {
    const tree = { DESCRIPTION: `Package: ${name}\nVersion: ${version}\n${fields}`, 'Meta/package.rds': '' };
    publishFolder(writeTree(join(scratchFolder(), name), tree), name, version, fields);
  }

  return { url: `http://127.0.0.1:${server.address().port}`, files, requests, publish, publishFolder };
}
