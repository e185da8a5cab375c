// Where the S3 store finds its credentials.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { afterEach, beforeAll, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { startScript, tempFolder } from '../../../test/support/processes.js';
import { noAwsSettings, startS3, startS3Proxy } from '../../../test/support/s3.js';
import { DATA, newName, open, put, writerSource } from './storage-support.js';

let s3;
beforeAll(async () => {
  s3 = await startS3();
});
beforeEach(() => {
  for (const [name, value] of Object.entries(noAwsSettings())) vi.stubEnv(name, value);
});
afterEach(() => vi.unstubAllEnvs());

const stubEnv = (variables) => {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
};
const inAnHour = () => new Date(Date.now() + 3_600_000).toISOString();

/** A loopback server, in the place of one of Amazon's. */
async function serve(answer) {
  const server = createServer((request, response) => request.resume().on('end', () => response.end(answer())));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** Each sets up a source, and returns the function that puts new credentials in it. */
const SOURCES = {
  variables: async () => (keys) =>
    stubEnv({
      AWS_PROFILE: 'ignored',
      AWS_ACCESS_KEY_ID: keys.AccessKeyId,
      AWS_SECRET_ACCESS_KEY: keys.SecretAccessKey,
      AWS_SESSION_TOKEN: keys.SessionToken,
    }),
  'a credential_process': async () => {
    const file = join(tempFolder(), 'keys.json');
    writeFileSync(process.env.AWS_CONFIG_FILE, `[profile batch]\ncredential_process = cat ${file}\n`);
    stubEnv({ AWS_PROFILE: 'batch' });
    return (keys) => writeFileSync(file, JSON.stringify({ Version: 1, ...keys, Expiration: inAnHour() }));
  },
  "a container's endpoint": async () => {
    let current;
    const answer = () => JSON.stringify({ ...current, Token: current.SessionToken, Expiration: inAnHour() });
    stubEnv({ AWS_CONTAINER_CREDENTIALS_FULL_URI: await serve(answer) });
    return (keys) => (current = keys);
  },
  'a web identity': async () => {
    let current;
    const token = join(tempFolder(), 'token');
    writeFileSync(token, 'a.b.c');
    const element = (name, content) => `<${name}>${content}</${name}>`;
    const answer = () => {
      const fields = Object.entries({ ...current, Expiration: inAnHour() }).map((field) => element(...field));
      const result = element('AssumeRoleWithWebIdentityResult', element('Credentials', fields.join('')));
      return element('AssumeRoleWithWebIdentityResponse', result);
    };
    stubEnv({
      AWS_ENDPOINT_URL_STS: await serve(answer),
      AWS_WEB_IDENTITY_TOKEN_FILE: token,
      AWS_ROLE_ARN: 'arn:aws:iam::123456789012:role/drover',
    });
    return (keys) => (current = keys);
  },
};

test.each(Object.keys(SOURCES))('from %s are replaced once they have expired', async (source) => {
  const [proxy, first, second, supply] = await Promise.all([
    startS3Proxy(s3),
    s3.assumeRole(),
    s3.assumeRole(),
    SOURCES[source](),
  ]);
  onTestFinished(proxy.close);
  supply(first);
  const [store, name] = [await open(proxy.urlWithoutCredentials), newName()];
  await put(store, name, DATA);
  proxy.refuse = ({ headers }) => headers['x-amz-security-token'] === first.SessionToken && [400, 'ExpiredToken'];
  supply(second);
  const sizes = await Promise.all([1, 2, 3].map(() => store.read(name, new Uint8Array(8))));
  expect(sizes).toEqual(Array(3).fill(DATA.length));
});

test("in the URL take no session token from the environment, and do not load AWS's library", async () => {
  const loaded =
    "import { createRequire } from 'node:module'; console.log(Object.keys(createRequire(process.cwd() + '/').cache).join())";
  const env = { AWS_ACCESS_KEY_ID: 'other', AWS_SECRET_ACCESS_KEY: 'other', AWS_SESSION_TOKEN: 'other' };
  const { code, stdout } = await startScript(writerSource(s3.url, loaded), { env }).exited;
  expect([code, stdout]).toEqual([0, expect.not.stringMatching(/Could not|@aws-sdk/)]);
});
