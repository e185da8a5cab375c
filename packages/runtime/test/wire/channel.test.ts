import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Channel } from '#runtime/wire/channel.js';
import { OutputLog } from '#worker/thread/output-log.js';
import { SEEDED } from '../../../protocol/test/arbitraries.js';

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
        // In two pieces, the first of which ends inside a character if it can.
        const bytes = Buffer.from(content).toString('latin1');
        const piece = (kind, part) => `${channel.token}${kind}7 ${part}${channel.token}.`;
        streams.stdout += piece('+', bytes.slice(0, 10)) + piece('=', bytes.slice(10));
        streams.stderr += `${channel.token}|`;
      };
      for (const [type, output, message] of written) {
        streams[type] += Buffer.from(output).toString('latin1');
        frame(`warning\x1f\x1f${message}`);
        expected.push({ type, text: output }, { type: 'warning', message, call: null });
      }
      frame('done\x1fok');
      channel.onOutput = (event) => log.add(event);
      const done = channel.expect('done');
      const left = { stdout: Buffer.from(streams.stdout, 'latin1'), stderr: Buffer.from(streams.stderr, 'latin1') };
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

test('a fence ends whatever a killed process left half written', async () => {
  const channel = new Channel();
  const { token } = channel;
  const log = new OutputLog(1e6);
  channel.restart();
  channel.onOutput = (event) => log.add(event);
  const done = channel.expect('done');
  channel.push('stderr', Buffer.from(`old${token}|${token}+7 warn${token}.${token}!new${token}|`));
  channel.push('stdout', Buffer.from(`old${token}=7 done\x1fo${token}!${token}=7 done\x1fok${token}.`));
  expect([await done, log.finish()]).toEqual([['ok'], [{ type: 'stderr', text: 'new' }]]);
});

test('a log is whole, or bounded with one cut and no broken character', () => {
  let cuts = 0;
  fc.assert(
    fc.property(fc.array(fc.tuple(text, fc.nat(200))), (writes) => {
      const log = new OutputLog(4096);
      const parts = writes.map(([part, times]) => part.repeat(times + 1));
      for (const part of parts) log.add({ type: 'stdout', text: part });
      const events = log.finish();
      const [head = '', , tail = ''] = events.map((event) => event.text);
      const whole = parts.join('');
      if (whole === head) return;
      cuts++;
      expect(events.map(({ type }) => type)).toEqual(['stdout', 'truncated', 'stdout']);
      // Half of a surrogate pair is still a start or an end of the whole.
      expect([whole.startsWith(head), whole.endsWith(tail), head.isWellFormed(), tail.isWellFormed()]).toEqual(
        Array(4).fill(true),
      );
      expect(Buffer.byteLength(head + tail)).toBeLessThanOrEqual(4096 + 64);
    }),
    SEEDED,
  );
  expect(cuts).toBeGreaterThan(50);
});
