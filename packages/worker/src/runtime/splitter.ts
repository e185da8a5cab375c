// The bytes that the harness sets among R's output. Each starts with a random token, and then:
//   `|`                           a marker, in stderr: a frame stands at this place in stdout
//   `!`                           a fence, in both streams: what came before belongs to a call that is over
//   `+PID TEXT`, the token, `.`   a piece of a frame, small enough to be written whole
//   `=PID TEXT`, the token, `.`   a frame's last piece
import { StringDecoder } from 'node:string_decoder';

export type Part = { kind: 'text'; text: string } | { kind: 'frame'; fields: string[] } | { kind: 'marker' };

/** Cuts one stream into output and the harness's parts, whichever way its bytes are chunked. */
export class Splitter {
  readonly parts: Part[] = [];
  readonly #token: Buffer;
  readonly #decoder = new StringDecoder('utf8');
  /** The pieces so far of each process's unfinished frame. */
  readonly #pieces = new Map<string, Buffer[]>();
  /** Bytes that may be the start of a token, or are an unfinished piece. */
  #unread: Buffer = Buffer.alloc(0);
  #skipping = false;

  constructor(token: string) {
    this.#token = Buffer.from(token);
  }

  push(chunk: Uint8Array): void {
    const token = this.#token;
    const fresh = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    const bytes = this.#unread.length > 0 ? Buffer.concat([this.#unread, fresh]) : fresh;
    let from = 0;
    for (;;) {
      const start = bytes.indexOf(token, from);
      const textEnd = start < 0 ? this.#startOfPartialToken(bytes, from) : start;
      this.#addText(bytes.subarray(from, textEnd));
      const length = start < 0 ? 0 : this.#readPart(bytes.subarray(start));
      from = textEnd + length;
      if (length === 0) break;
    }
    this.#unread = bytes.subarray(from);
  }

  /** Drops all that has come, and will come, before the next fence. */
  skipToFence(): void {
    this.parts.length = 0;
    this.#skipping = true;
  }

  #startOfPartialToken(bytes: Buffer, from: number): number {
    const at = bytes.indexOf(this.#token[0], Math.max(from, bytes.length - this.#token.length + 1));
    if (at < 0) return bytes.length;
    const isPartial = this.#token.subarray(0, bytes.length - at).equals(bytes.subarray(at));
    return isPartial ? at : this.#startOfPartialToken(bytes, at + 1);
  }

  /** Reads the part that `bytes` start with. Returns its length, or 0 if it is not all here. */
  #readPart(bytes: Buffer): number {
    const token = this.#token;
    const kind = bytes.toString('latin1', token.length, token.length + 1);
    if (kind === '') return 0;
    if (kind === '|') this.#add({ kind: 'marker' });
    if (kind === '!') this.#onFence();
    if (kind !== '+' && kind !== '=') return token.length + 1;
    const end = bytes.indexOf(token, token.length);
    if (end < 0 || end + token.length === bytes.length) return 0;
    // Its writer was killed halfway through it.
    if (bytes.toString('latin1', end + token.length, end + token.length + 1) !== '.') return end;
    const space = bytes.indexOf(' ', token.length);
    this.#onPiece(bytes.toString('latin1', token.length + 1, space), bytes.subarray(space + 1, end), kind === '=');
    return end + token.length + 1;
  }

  #onPiece(writer: string, piece: Buffer, isLast: boolean): void {
    const pieces = this.#pieces.get(writer) ?? [];
    pieces.push(piece);
    this.#pieces.set(writer, pieces);
    if (!isLast) return;
    this.#pieces.delete(writer);
    const frame = pieces.length === 1 ? piece : Buffer.concat(pieces);
    this.#add({ kind: 'frame', fields: frame.toString().split('\x1f') });
  }

  #onFence(): void {
    this.#pieces.clear();
    this.#decoder.end();
    this.#skipping = false;
  }

  #addText(bytes: Buffer): void {
    const text = bytes.length > 0 ? this.#decoder.write(bytes) : '';
    if (text) this.#add({ kind: 'text', text });
  }

  #add(part: Part): void {
    // Half a character, left at the end of a call, must not join the next call's output.
    const rest = part.kind === 'text' ? '' : this.#decoder.end();
    if (this.#skipping) return;
    if (rest) this.parts.push({ kind: 'text', text: rest });
    this.parts.push(part);
  }
}
