import { delimiter, join } from 'node:path';
import { AwsClient } from 'aws4fetch';
import { freePort, ROOT, start, tempFolder, until } from './processes.js';

const BUCKET = 'drover';
const REGION = 'eu-north-1';
// Like many of Amazon's secrets, this one must be percent-encoded in a URL.
const CREDENTIALS = { accessKeyId: 'test-key', secretAccessKey: 'test/secret+1' };

/** A real S3 server, MinIO, on a free loopback port. `url` is a storage URL for a bucket that exists. */
export async function startS3() {
  const port = await freePort();
  const endpoint = `http://127.0.0.1:${port}`;
  const folder = tempFolder('s3-');
  const args = ['server', '--quiet', '--address', `127.0.0.1:${port}`, '--certs-dir', join(folder, 'certs')];
  const env = {
    PATH: [process.env.PATH, join(ROOT, '.tools/minio/bin')].join(delimiter),
    HOME: folder,
    MINIO_ROOT_USER: CREDENTIALS.accessKeyId,
    MINIO_ROOT_PASSWORD: CREDENTIALS.secretAccessKey,
    MINIO_SITE_REGION: REGION,
    MINIO_UPDATE: 'off',
    MINIO_CALLHOME_ENABLE: 'off',
    MINIO_BROWSER: 'off',
  };
  const client = new AwsClient({ ...CREDENTIALS, service: 's3', region: REGION, retries: 0 });
  const send = (method, path) => client.fetch(`${endpoint}/${path}`, { method });
  const login = `${CREDENTIALS.accessKeyId}:${encodeURIComponent(CREDENTIALS.secretAccessKey)}`;
  let server;
  const s3 = {
    ...CREDENTIALS,
    port,
    endpoint,
    bucket: BUCKET,
    region: REGION,
    url: `s3://${login}@${BUCKET}/values?endpoint=${endpoint}&region=${REGION}`,
    /** After `stop`, starts the server again with the objects that it had. */
    async start() {
      let failure;
      server = start('minio', [...args, join(folder, 'data')], { env });
      server.exited.then(
        ({ stdout, stderr }) => (failure = new Error(`minio ended:\n${stdout}${stderr}`)),
        (cause) => (failure = new Error('minio could not be started. ./infra/test installs it.', { cause })),
      );
      await until(async () => {
        if (failure) throw failure;
        const response = await send('PUT', BUCKET).catch(() => undefined);
        return response && (response.ok || (await response.text()).includes('BucketAlreadyOwnedByYou'));
      });
    },
    stop: () => server.stop('SIGKILL'),
    signal: (name) => server.signal(name),
    /** The bucket's first 1,000 keys. */
    async keys() {
      const xml = await (await send('GET', `${BUCKET}?list-type=2`)).text();
      return [...xml.matchAll(/<Key>(.*?)<\/Key>/g)].map(([, key]) => key);
    },
  };
  await s3.start();
  return s3;
}
