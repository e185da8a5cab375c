// A real S3 server that throttles, restarts and changes its credentials under a fleet.
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { until } from '../support/processes.js';
import { noAwsSettings, startS3, startS3Proxy } from '../support/s3.js';
import { client, range, startFleet } from './fleet.js';

const SLOW_DOWN = [503, 'SlowDown'];
const NEW_KEYS = { accessKeyId: 'second-key', secretAccessKey: 'second-secret' };

afterEach(() => vi.unstubAllEnvs());

/** The client and workers take their credentials from AWS's shared file. */
async function startWithS3() {
  const s3 = await startS3();
  const proxy = await startS3Proxy(s3);
  onTestFinished(proxy.close);
  for (const [name, value] of Object.entries(noAwsSettings())) vi.stubEnv(name, value);
  const saveKeys = ({ accessKeyId, secretAccessKey }) =>
    writeFileSync(
      process.env.AWS_SHARED_CREDENTIALS_FILE,
      `[default]\naws_access_key_id = ${accessKeyId}\naws_secret_access_key = ${secretAccessKey}\n`,
    );
  saveKeys(s3);
  const storage = proxy.urlWithoutCredentials;
  const fleet = await startFleet({ storage, metricsPort: 0 });
  return { ...fleet, R: await client({ redis: fleet.redis.url, storage }), s3, proxy, saveKeys };
}

const readiness = async ({ metricsPort }) => (await fetch(`http://127.0.0.1:${metricsPort}/readyz`)).text();

test('S3 throttles and its credentials are replaced under load, and nothing is lost or run twice [long]', async () => {
  const { R, worker, runs, s3, proxy, saveKeys } = await startWithS3();
  const running = await worker({ threads: 4 });
  const log = runs();
  const echo = `${log.mark}; x`;
  const kinds = [
    (x) => R.eval(echo, { x }),
    async (x) => (await (await R.submitEval(`${echo}; 1`, { x: 1 }, { files: { x } })).result()).files.x,
    async (x) => R.eval(echo, { x: await R.put(x) }, { cache: true }),
    async (x) => R.call('base', 'c', [await R.submitEval(echo, { x }, { output: 'exact' })]),
    async (x) => (await R.map('base', 'c', [[1], [x]]))[1],
    async (x) => (await R.map('base', '&', [[x]], { shared: { e2: x } }))[0],
  ];
  const done = kinds.map(() => 0);
  const wrong = [];
  let isOver = false;
  const callers = kinds.map(async (send, at) => {
    for (; !isOver && wrong.length === 0; done[at]++) {
      const x = randomBytes(1.1e6);
      const answer = await send(x).catch((error) => error);
      if (!(answer instanceof Uint8Array && x.equals(answer))) wrong.push([at, answer.message]);
    }
  });
  const everyKindGoesOn = async () => {
    const before = [...done];
    await until(() => wrong.length > 0 || done.every((count, at) => count > before[at]));
    expect(wrong).toEqual([]);
  };
  const throttle = async (refuse, count) => {
    const target = proxy.refused + count;
    proxy.refuse = refuse;
    await until(() => proxy.refused >= target);
    proxy.refuse = () => undefined;
    await everyKindGoesOn();
  };

  await everyKindGoesOn();
  for (const _ of range(process.env.LONG_RUN ? 3 : 0)) {
    await throttle(({ method }) => method === 'GET' && SLOW_DOWN, 50);
    await throttle(({ method }) => method === 'PUT' && SLOW_DOWN, 50);
    await throttle(() => proxy.refused++ % 2 && [500, 'InternalError'], 100);
  }
  await throttle(() => SLOW_DOWN, 45);
  await s3.stop();
  await s3.start(NEW_KEYS);
  await expect.poll(() => readiness(running)).toBe('storage is away\n');
  saveKeys(NEW_KEYS);
  await everyKindGoesOn();
  isOver = true;
  await Promise.all(callers);
  expect(wrong).toEqual([]);
  expect(log.count()).toBe(done[0] + done[1] + done[2] + done[3]);
  await expect.poll(() => readiness(running)).toBe('ready\n');
}, 400_000);

test('an object that S3 refuses fails alone, and a worker without storage leaves jobs to one that has it', async () => {
  const { R, worker, s3, proxy } = await startWithS3();
  const cutOff = await worker();
  proxy.refuse = ({ headers }) => headers['content-length'] > 2e6 && [400, 'EntityTooLarge'];
  const tooLarge = { code: 'UNAVAILABLE', message: expect.stringContaining('EntityTooLarge') };
  await expect(R.call('base', 'raw', [3e6])).rejects.toMatchObject(tooLarge);

  const healthy = await worker({ storage: s3.url });
  // No job is there to find the fault.
  proxy.refuse = () => [400, 'ExpiredToken'];
  await expect.poll(() => readiness(cutOff)).toBe('storage is away\n');
  const failures = async () => (await R.workers()).flatMap(({ storageFailure }) => storageFailure ?? []);
  await expect.poll(failures).toEqual([expect.stringContaining('ExpiredToken')]);
  const jobs = await Promise.all(range(6).map(() => R.submit('base', 'Sys.sleep', [0.05])));
  await Promise.all(jobs.map((job) => job.result()));
  for (const job of jobs) expect((await job.status()).worker).toBe(healthy.id);
});
