import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Channel } from '#worker/runtime/channel.js';
import { OutputLog } from '#worker/thread/output-log.js';
import { SEEDED } from '../../../queue/test/arbitraries.js';

const text = fc.string({ unit: fc.constantFrom('a', 'é', '😀', '\x1e', '\x1f', '\n'), minLength: 1 });

test('output and frames keep their order, however the two streams are chunked and interleaved', async () => {
  const steps = fc.array(fc.tuple(fc.constantFrom('stdout', 'stderr'), text, text));
  const cuts = fc.infiniteStream(fc.tuple(fc.constantFrom('stdout', 'stderr'), fc.integer({ min: 1, max: 30 })));
  await fc.assert(
    fc.asyncProperty(steps, cuts, async (written, reads) => {
      const channel = new Channel();
      const [log, expected] = [new OutputLog(1e6), []];
      const streams = { stdout: '', stderr: '' };
      const frame = (content) => {
        streams.stdout += channel.token + content + channel.token;
        streams.stderr += channel.token;
      };
      for (const [type, output, message] of written) {
        streams[type] += output;
        frame(`warning\x1f\x1f${message}`);
        expected.push({ type, text: output }, { type: 'warning', message, call: null });
      }
      frame('done\x1fok');
      channel.onOutput = (event) => log.add(event);
      const done = channel.expect('done');
      const left = { stdout: Buffer.from(streams.stdout), stderr: Buffer.from(streams.stderr) };
      while (left.stdout.length + left.stderr.length > 0) {
        const [stream, size] = reads.next().value;
        channel.push(stream, left[stream].subarray(0, size));
        left[stream] = left[stream].subarray(size);
      }
      expect([await done, log.finish()]).toEqual([['ok'], expected]);
    }),
    SEEDED,
  );
});

test('a log is whole, or bounded with one cut and no broken character', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(text, fc.nat(60))), (writes) => {
      const log = new OutputLog(4096);
      const parts = writes.map(([part, times]) => part.repeat(times + 1));
      for (const part of parts) log.add({ type: 'stdout', text: part });
      const [head, cut, ...tail] = log.finish().map((event) => event.text);
      const whole = parts.join('');
      if (whole === (head ?? '')) return;
      expect([whole.startsWith(head), cut, tail.length <= 1, whole.endsWith(tail[0] ?? '')]).toEqual([
        true,
        undefined,
        true,
        true,
      ]);
      expect(Buffer.byteLength(head + (tail[0] ?? ''))).toBeLessThanOrEqual(4096 + 64);
    }),
    SEEDED,
  );
});
