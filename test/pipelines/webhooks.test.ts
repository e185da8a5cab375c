import { connect } from 'drover';
import { Webhook } from 'standardwebhooks';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { collect } from '../behaviour/output.js';
import { gate, STORES, startReceiver, useConnection, WEBHOOK_SECRET } from './support.js';

const ANSWERS = {
  '/flaky': (count) => (count < 2 ? 503 : 200),
  '/moved': () => 307,
  '/gone': () => 410,
  '/silent': () => undefined,
};

describe.each(STORES)('%s', (store) => {
  let receiver;
  beforeAll(async () => {
    receiver = await startReceiver(({ path }, count) => (path in ANSWERS ? ANSWERS[path](count) : 204));
  });
  const context = useConnection(store, () => ({ ...receiver.options, threads: 1 }));
  afterAll(() => receiver.close());
  const send = (path, source = '1', options = {}) =>
    context.R.submitEval(source, {}, { webhook: receiver.origin + path, ...options });
  const webhookOf = (job) => expect.poll(async () => (await job.status()).webhook);

  test('the end of a job is told once, signed as the Standard Webhooks library expects', async () => {
    await context.R.eval('1', {}, { cache: true });
    const job = await send('/done?a=1', '1', { cache: true });
    await webhookOf(job).toEqual({ url: `${receiver.origin}/done?a=1`, state: 'delivered', attempts: 1 });
    expect(receiver.payloads('/done?a=1')).toEqual([
      {
        type: 'job.completed',
        timestamp: expect.stringMatching(/^20.*Z$/),
        data: { id: job.id, name: 'eval', state: 'completed' },
      },
    ]);
    const [{ body, headers }] = receiver.to('/done?a=1');
    expect(() => new Webhook(WEBHOOK_SECRET).verify(body.replace('eval', 'evil'), headers)).toThrow('signature');
  });

  test('so are a last failure, a cancel, a failed dependency and a batch', async () => {
    const { R } = context;
    const failed = await send('/failed', 'stop("say \\"né\\"")', { attempts: 2 });
    const dependent = await send('/dependent', '1', { after: [failed] });
    const batch = await R.batch('base', 'sqrt', [[4], ['a']], { webhook: `${receiver.origin}/batch` });
    await collect(batch.results());
    const { job: held, release } = await gate(context);
    const cancelled = await send('/cancelled', '1', { after: [held] });
    await webhookOf(cancelled).toMatchObject({ state: 'pending', attempts: 0 });
    await cancelled.cancel();
    release();
    for (const job of [failed, dependent, cancelled]) await webhookOf(job).toMatchObject({ state: 'delivered' });
    await expect.poll(async () => (await batch.progress()).webhook.state).toBe('delivered');
    expect(['/failed', '/dependent', '/cancelled', '/batch'].flatMap(receiver.payloads)).toMatchObject([
      { type: 'job.failed', data: { error: { code: 'R_ERROR', message: 'say "né"' } } },
      { type: 'job.failed', data: { error: { code: 'DEPENDENCY_FAILED' } } },
      { type: 'job.cancelled' },
      { type: 'batch.completed', data: { id: batch.id, name: 'base::sqrt', total: 2, completed: 1, failed: 1 } },
    ]);
  });

  test('a failure is tried again under the same id, a redirect is not followed, and 410 ends it', async () => {
    const [flaky, moved, gone] = await Promise.all(['/flaky', '/moved', '/gone'].map((path) => send(path)));
    await webhookOf(flaky).toEqual({ url: `${receiver.origin}/flaky`, state: 'delivered', attempts: 2 });
    const [first, second] = receiver.to('/flaky');
    expect([second.headers['webhook-id'], second.body]).toEqual([first.headers['webhook-id'], first.body]);
    expect(second.at - first.at).toBeGreaterThan(900);
    expect(receiver.payloads('/flaky')).toHaveLength(2);
    await webhookOf(moved).toMatchObject({
      state: 'pending',
      error: expect.stringContaining('307'),
      nextAt: expect.any(Number),
    });
    await webhookOf(gone).toMatchObject({ state: 'failed', attempts: 1, error: 'It answered 410.' });
    expect(receiver.to('/redirected')).toEqual([]);
  });

  test('a receiver that does not answer holds up no call, and no other webhook', async () => {
    const silent = await send('/silent');
    await expect.poll(() => receiver.to('/silent').length).toBe(1);
    await webhookOf(await send('/next')).toMatchObject({ state: 'delivered' });
    expect((await silent.status()).webhook).toMatchObject({ state: 'pending', attempts: 0 });
    if (process.env.LONG_RUN) await webhookOf(silent).toMatchObject({ error: 'It did not answer within 15000 ms.' });
  });

  test('an origin that is not listed is forbidden, and a URL that is none is invalid', async () => {
    const { R } = context;
    const { port } = new URL(receiver.origin);
    for (const webhook of [`https://127.0.0.1:${port}/`, `http://localhost:${port}/`]) {
      await expect(R.submitEval('1', {}, { webhook })).rejects.toMatchObject({ code: 'FORBIDDEN' });
      await expect(R.batch('base', 'c', [], { webhook })).rejects.toMatchObject({ code: 'FORBIDDEN' });
    }
    for (const webhook of ['done', 'file:///done', `http://a:b@127.0.0.1:${port}/`]) {
      await expect(R.submitEval('1', {}, { webhook })).rejects.toMatchObject({ code: 'INVALID_CALL' });
    }
  });
});

test.each([
  [{ webhookOrigins: ['https://app.example'] }, "needs 'webhookSecret'"],
  [{ webhookOrigins: ['https://app.example/done'], webhookSecret: WEBHOOK_SECRET }, 'an origin with no path'],
  [{ webhookSecret: 'hunter2' }, /at least 24 bytes.*got a string, not shown as it may be secret\.$/],
  [{ secret: 'hunter2' }, /at least 16 characters; got a string, not shown as it may be secret\.$/],
])('refuses %j', async (options, message) => {
  await expect(connect(options)).rejects.toThrow(message);
});
