import type { OutputEvent } from '#protocol/events.js';

const FLUSH_MS = 10;
/** What an event counts for besides its text, so that many small ones are bounded too. */
const EVENT_BYTES = 64;

/** A call's output: joined into few events, sent on as it comes, and bounded. Past the bound only the end is kept. */
export class OutputLog {
  readonly #send: ((events: OutputEvent[]) => void) | undefined;
  readonly #tailBytes: number;
  #room: number;
  #events: OutputEvent[] = [];
  #tail: OutputEvent[] | undefined;
  #tailSize = 0;
  #timer: NodeJS.Timeout | undefined;

  /** Without `send`, everything is kept for `finish`. */
  constructor(maxBytes: number, send?: (events: OutputEvent[]) => void) {
    this.#tailBytes = Math.floor(maxBytes / 32);
    this.#room = maxBytes - this.#tailBytes;
    this.#send = send;
  }

  add(event: OutputEvent): void {
    if (this.#tail) {
      this.#addToTail(this.#tail, event);
      return;
    }
    const last = this.#events.at(-1);
    const joins = 'text' in event && last?.type === event.type;
    const room = this.#room;
    this.#room -= sizeOf(event) - (joins ? EVENT_BYTES : 0);
    if (this.#room >= 0) append(this.#events, event);
    else this.#cut(event, room);
    if (this.#send) this.#timer ??= setTimeout(() => this.#send?.(this.#take()), FLUSH_MS);
  }

  /** The events not yet sent. */
  finish(): OutputEvent[] {
    const events = this.#take();
    for (const event of this.#tail ?? []) append(events, event);
    return events;
  }

  #take(): OutputEvent[] {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    return this.#events.splice(0);
  }

  #cut(event: OutputEvent, room: number): void {
    let rest = event;
    if ('text' in event) {
      const { read } = new TextEncoder().encodeInto(event.text, new Uint8Array(room));
      if (read > 0) append(this.#events, { ...event, text: event.text.slice(0, read) });
      rest = { ...event, text: event.text.slice(read) };
    }
    this.#events.push({ type: 'truncated' });
    this.#tail = [];
    this.#addToTail(this.#tail, rest);
  }

  #addToTail(tail: OutputEvent[], event: OutputEvent): void {
    tail.push(event);
    this.#tailSize += sizeOf(event);
    while (this.#tailSize > this.#tailBytes) {
      const first = tail.shift() as OutputEvent;
      this.#tailSize -= sizeOf(first);
      const room = this.#tailBytes - this.#tailSize - EVENT_BYTES;
      if (!('text' in first) || room <= 0) continue;
      const end = { ...first, text: lastBytes(first.text, room) };
      tail.unshift(end);
      this.#tailSize += sizeOf(end);
    }
  }
}

/** The end of a text, from the start of a character. */
function lastBytes(text: string, count: number): string {
  const bytes = Buffer.from(text).subarray(-count);
  const start = bytes.findIndex((byte) => byte >> 6 !== 0b10);
  return start < 0 ? '' : bytes.toString('utf8', start);
}

function append(events: OutputEvent[], event: OutputEvent): void {
  const last = events.at(-1);
  if ('text' in event && last?.type === event.type) last.text += event.text;
  else events.push({ ...event });
}

function sizeOf(event: OutputEvent): number {
  const text = 'text' in event ? event.text : 'message' in event ? event.message : '';
  return EVENT_BYTES + Buffer.byteLength(text ?? '') + ('call' in event ? (event.call?.length ?? 0) : 0);
}
