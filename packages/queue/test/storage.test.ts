// The object stores: a folder, and a real S3 server.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterEach, beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { openStorage } from '#queue/storage/open-storage.js';
import { start, startScript, tempFolder } from '../../../test/support/processes.js';
import { noAwsSettings, startS3, startS3Proxy } from '../../../test/support/s3.js';
import {
  DATA,
  everyOperation,
  failure,
  folderUrl,
  newName,
  open,
  put,
  sha256,
  writerSource,
} from './storage-support.js';

let s3;
beforeAll(async () => {
  s3 = await startS3();
});
beforeEach(() => {
  for (const [name, value] of Object.entries(noAwsSettings())) vi.stubEnv(name, value);
});
afterEach(() => vi.unstubAllEnvs());

describe.each([
  {
    kind: 'a folder',
    url: () => folderUrl(),
    missing: () => folderUrl(join(tempFolder(), 'absent')),
    reason: 'the folder does not exist',
  },
  {
    kind: 'S3',
    url: () => s3.url,
    missing: () => s3.url.replace(`@${s3.bucket}`, '@absent'),
    reason: 'NoSuchBucket',
  },
])('$kind', ({ url, missing, reason }) => {
  test('joins the parts, and another store reads them into shared memory', async () => {
    const [place, name] = [url(), newName()];
    const shared = new Uint8Array(new SharedArrayBuffer(DATA.length));
    shared.set(DATA);
    await put(await open(place), name, DATA.subarray(0, 5), new Uint8Array(), shared.subarray(5));
    shared.fill(0);
    expect(await (await open(place)).read(name, shared)).toBe(DATA.length);
    expect(DATA.equals(shared)).toBe(true);
  });

  test.each([0, 100, DATA.length - 1, DATA.length + 1])(
    'gives the real size when %i bytes are expected',
    async (size) => {
      const [store, name] = [await open(url()), newName()];
      await put(store, name, DATA);
      const memory = Buffer.alloc(size + 16, 9);
      expect(await store.read(name, memory.subarray(8, 8 + size))).toBe(DATA.length);
      const expected = Buffer.alloc(size + 16, 9);
      DATA.copy(expected, 8, 0, size);
      expect(memory.equals(expected)).toBe(true);
    },
  );

  test('an object that was never written, or was removed, is missing', async () => {
    const [store, name] = [await open(url()), newName()];
    expect(await store.read(name, new Uint8Array(8))).toBeUndefined();
    await store.remove(name);
    await put(store, name);
    expect(await store.read(name, new Uint8Array(8))).toBe(0);
    await store.remove(name);
    expect(await store.read(name, new Uint8Array(8))).toBeUndefined();
  });

  test('a reader sees all of an object or none', async () => {
    const [store, name] = [await open(url()), newName()];
    const parts = Array(6).fill(DATA);
    const into = new Uint8Array(6 * DATA.length);
    const writing = put(store, name, ...parts);
    let size;
    while (size === undefined)
      size = await Promise.race([store.read(name, into), writing.then(() => new Promise(() => {}))]);
    await writing;
    expect([size, sha256(into)]).toEqual([into.length, sha256(...parts)]);
  });

  test('keeps apart queues whose names differ only in their encoding', async () => {
    const store = await open(url());
    const queues = ['a b', 'a+b', 'a%20b', 'a/b', '../b', "{é}:*'(!)~", '@temp'];
    const names = queues.map((queue) => `${encodeURIComponent(queue)}/same`);
    await Promise.all(names.map((name, index) => put(store, name, new Uint8Array(index + 1))));
    const sizes = await Promise.all(names.map((name) => store.read(name, new Uint8Array(8))));
    expect(sizes).toEqual([1, 2, 3, 4, 5, 6, 7]);
  });

  test('refuses a name that could leave its place', async () => {
    const store = await open(url());
    for (const name of ['', '../a', 'a/../../b', '/a', 'a/', './a', 'a//b', '..\\a', 'a?acl', 'a\0', '@temp/a']) {
      for (const message of await Promise.all(everyOperation(store, name)))
        expect(message).toContain('not a valid name');
    }
  });

  test('a missing folder or bucket is an error, and is not created', async () => {
    const store = await open(missing());
    for (let round = 0; round < 2; round++) {
      for (const message of await Promise.all(everyOperation(store))) {
        expect(message).toContain(store.location);
        expect(message).toContain(reason);
      }
    }
  });

  test('refuses work once it is closed', async () => {
    const store = await open(url());
    await store.close();
    for (const message of await Promise.all(everyOperation(store))) expect(message).toContain('it was closed');
  });
});

describe('only a folder', () => {
  test('a write that fails midway names the cause and leaves no file', async () => {
    const root = tempFolder();
    const limited = ['-c', 'ulimit -f 100; exec "$@"', 'sh', process.execPath, '--input-type=module', '-e'];
    const { stdout } = await start('sh', [...limited, writerSource(folderUrl(root))]).exited;
    expect(stdout).toContain(`Could not write to the storage at ${folderUrl(root)}: EFBIG`);
    expect(readdirSync(root, { recursive: true }).sort()).toEqual(['@temp', 'q']);
  });

  test("clears a crashed writer's file each hour, and spares a live writer's file and old objects", async () => {
    const root = tempFolder();
    const store = await open(folderUrl(root));
    const now = Date.now();
    const plant = (name, minutesAgo) => {
      const time = new Date(now - minutesAgo * 60_000);
      mkdirSync(dirname(join(root, name)), { recursive: true });
      writeFileSync(join(root, name), '');
      utimesSync(join(root, name), time, time);
    };
    plant('q/old', 600);
    plant('@temp/crashed', 61);
    await put(store, 'q/a', DATA);
    await expect.poll(() => readdirSync(join(root, '@temp'))).toEqual([]);

    // This also puts our clock ahead of the file system's.
    vi.setSystemTime(Date.now() + 61 * 60_000);
    onTestFinished(() => vi.useRealTimers());
    plant('@temp/crashed', 61);
    plant('@temp/live', 5);
    await put(store, 'q/b', DATA);
    await store.close();
    expect(readdirSync(join(root, '@temp'))).toEqual(['live']);
    expect(existsSync(join(root, 'q/old'))).toBe(true);
  });

  test('leaves the modes to the umask', async () => {
    const root = tempFolder();
    const before = process.umask(0o007);
    onTestFinished(() => void process.umask(before));
    await put(await open(folderUrl(root)), 'q/a', DATA);
    const modes = ['@temp', 'q', 'q/a'].map((name) => statSync(join(root, name)).mode & 0o777);
    expect(modes).toEqual([0o770, 0o770, 0o660]);
  });

  test('loads no HTTP client', async () => {
    const source = writerSource(folderUrl(), "console.log(process.moduleLoadList.includes('NativeModule https'))");
    expect((await startScript(source).exited).stdout).toBe('false\n');
  });
});

describe('only S3', () => {
  test('opening without credentials says which are needed', async () => {
    const url = `s3://bucket?endpoint=${s3.endpoint}`;
    expect(await failure(openStorage(url))).toContain(`${url}: it needs AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY`);
  });

  test('takes its settings from the environment, and keeps objects under the prefix', async () => {
    vi.stubEnv('AWS_ACCESS_KEY_ID', s3.accessKeyId);
    vi.stubEnv('AWS_SECRET_ACCESS_KEY', `${s3.secretAccessKey}\n`);
    vi.stubEnv('AWS_REGION', s3.region);
    vi.stubEnv('AWS_ENDPOINT_URL', s3.endpoint);
    await put(await open(`s3://${s3.bucket}/a%20b/c+é/`), 'x%2Fy/z', DATA);
    expect(await s3.keys()).toContain('a b/c+é/x%2Fy/z');
  });

  test('writes, reads and removes in a bucket with Object Lock', async () => {
    await s3.send('PUT', 'locked', { headers: { 'x-amz-bucket-object-lock-enabled': 'true' } });
    const rule = '<Rule><DefaultRetention><Mode>GOVERNANCE</Mode><Days>1</Days></DefaultRetention></Rule>';
    const body = `<ObjectLockConfiguration><ObjectLockEnabled>Enabled</ObjectLockEnabled>${rule}</ObjectLockConfiguration>`;
    const headers = { 'content-md5': createHash('md5').update(body).digest('base64') };
    expect((await s3.send('PUT', 'locked?object-lock', { body, headers })).status).toBe(200);
    // Amazon demands the checksum, and MinIO only verifies it.
    const proxy = await startS3Proxy(s3);
    onTestFinished(proxy.close);
    proxy.refuse = ({ method, headers }) => method === 'PUT' && !headers['content-md5'] && [400, 'InvalidRequest'];
    const store = await open(proxy.url.replace(`@${s3.bucket}`, '@locked'));
    await put(store, 'q/a', DATA.subarray(0, 5), DATA.subarray(5));
    expect((await s3.send('HEAD', 'locked/values/q/a')).headers.get('x-amz-object-lock-mode')).toBe('GOVERNANCE');
    expect(await store.read('q/a', new Uint8Array(8))).toBe(DATA.length);
    await store.remove('q/a');
    expect(await store.read('q/a', new Uint8Array(8))).toBeUndefined();
  });

  test('the server refuses bytes that do not match the digest', async () => {
    const [store, name] = [await open(s3.url), newName()];
    expect(await failure(store.write(name, [DATA], sha256('other')))).toContain('XAmzContentSHA256Mismatch');
    expect(await store.read(name, new Uint8Array(8))).toBeUndefined();
  });

  test.each([
    ['secret', ['secret', 'wrong'], 'HTTP 403 SignatureDoesNotMatch. The request signature'],
    ['key', ['test-key', 'wrong'], 'HTTP 403 InvalidAccessKeyId'],
    ['region', ['eu-north-1', 'us-west-2'], 'The bucket is in eu-north-1, not us-west-2'],
  ])('names a wrong %s, and no credentials', async (_, [right, wrong], expected) => {
    for (const message of await Promise.all(everyOperation(await open(s3.url.replace(right, wrong))))) {
      expect(message).toContain(`s3://${s3.bucket}/values?endpoint=${s3.endpoint}`);
      expect(message).toContain(expected);
      expect(message).not.toMatch(/test-key|test(\/|%2F)/);
    }
  });
});
