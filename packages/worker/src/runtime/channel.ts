import { randomBytes } from 'node:crypto';
import { StringDecoder } from 'node:string_decoder';
import type { OutputEvent } from '#queue/events.js';

type Stream = 'stdout' | 'stderr';

/** Text between two tokens; `closed` once the second has come. */
interface Segment {
  text: string;
  closed: boolean;
}

/**
 * Parts R's stdout and stderr into output and the harness's frames. A frame lies between two tokens in stdout and
 * leaves one token in stderr; it is acted on when both streams have reached it, which keeps them in order.
 */
export class Channel {
  readonly token = `\x1e${randomBytes(8).toString('hex')}`;
  onOutput: ((event: OutputEvent) => void) | undefined;
  /** The last of what R wrote outside any call, to explain a failed start. */
  stray = '';
  readonly #streams = { stdout: new Splitter(this.token), stderr: new Splitter(this.token) };
  readonly #frames: string[][] = [];
  #waiter: { type: string; resolve: (fields: string[]) => void; reject: (error: Error) => void } | undefined;
  #failure: Error | undefined;
  /** R has gone on to another item, whose output must wait until someone listens for it. */
  #held = false;

  push(stream: Stream, chunk: Uint8Array): void {
    this.#streams[stream].push(chunk);
    this.#read();
  }

  /** The fields of the next frame of this type. Frames of other types, from a call that was stopped, are dropped. */
  expect(type: string): Promise<string[]> {
    return new Promise((resolve, reject) => {
      this.#waiter = { type, resolve, reject };
      this.#held = false;
      this.#read();
      this.#deliver();
    });
  }

  /** R is gone: whoever waits, now or later, gets this error. */
  fail(error: Error): void {
    this.#failure ??= error;
    this.#deliver();
  }

  /** Whether a whole frame is here that no one has asked for yet. */
  get hasUnread(): boolean {
    return this.#streams.stdout.segments.length > 2;
  }

  get failed(): boolean {
    return this.#failure !== undefined;
  }

  /** Forgets a process that ended, perhaps in the middle of a frame, and takes the next from the same pipes. */
  restart(): void {
    this.#streams.stdout = new Splitter(this.token);
    this.#streams.stderr = new Splitter(this.token);
    this.#frames.length = 0;
    this.#failure = this.#waiter = undefined;
  }

  #read(): void {
    const [out, err] = [this.#streams.stdout.segments, this.#streams.stderr.segments];
    while (!this.#held) {
      this.#emitText('stdout', out[0]);
      this.#emitText('stderr', err[0]);
      if (!out[1]?.closed || !err[0].closed) return;
      err.shift();
      this.#onFrame(out.splice(0, 2)[1].text.split('\x1f'));
    }
  }

  #emitText(type: Stream, segment: Segment): void {
    if (segment.text) this.#emit({ type, text: segment.text });
    segment.text = '';
  }

  #emit(event: OutputEvent): void {
    if (this.onOutput && this.#waiter) this.onOutput(event);
    else if ('text' in event) this.stray = (this.stray + event.text).slice(-2000);
  }

  #onFrame(frame: string[]): void {
    const [type, first, second] = frame;
    const rest = (from: number): string => frame.slice(from).join('\x1f');
    if (type === 'stderr') this.#emit({ type, text: rest(1) });
    else if (type === 'warning') this.#emit({ type, message: rest(2), call: first || null });
    else if (type === 'progress')
      this.#emit({ type, fraction: Number(first), message: second === 'TRUE' ? rest(3) : null });
    else if (type === 'failed') this.fail(new Error(rest(1)));
    else {
      this.#held = type === 'done' && frame.at(-1) === 'TRUE';
      this.#frames.push(frame);
      this.#deliver();
    }
  }

  #deliver(): void {
    const waiter = this.#waiter;
    if (!waiter) return;
    let frame = this.#frames.shift();
    while (frame && frame[0] !== waiter.type) frame = this.#frames.shift();
    if (!frame && !this.#failure) return;
    this.#waiter = undefined;
    if (frame) waiter.resolve(frame.slice(1));
    else waiter.reject(this.#failure as Error);
  }
}

/** Cuts one stream at each token, whichever way its bytes are chunked. */
class Splitter {
  readonly segments: Segment[] = [{ text: '', closed: false }];
  readonly #decoder = new StringDecoder('utf8');
  readonly #token: string;
  #held = '';

  constructor(token: string) {
    this.#token = token;
  }

  push(chunk: Uint8Array): void {
    const parts = (this.#held + this.#decoder.write(chunk as Buffer)).split(this.#token);
    const last = parts.pop() ?? '';
    const at = last.lastIndexOf(this.#token[0]);
    this.#held = at >= 0 && this.#token.startsWith(last.slice(at)) ? last.slice(at) : '';
    for (const part of parts) {
      const open = this.segments[this.segments.length - 1];
      open.text += part;
      open.closed = true;
      this.segments.push({ text: '', closed: false });
    }
    this.segments[this.segments.length - 1].text += last.slice(0, last.length - this.#held.length);
  }
}
