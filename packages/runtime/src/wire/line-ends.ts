const CR = 0x0d;

/** Undoes what a stream in Windows's text mode does: it writes CRLF for each LF, inside the harness's frames too. */
export class LineEnds {
  /** Whether the last chunk ended in a CR, which the next may show to be half of a line end. */
  #holdsReturn = false;

  restore(chunk: Uint8Array): Buffer {
    const bytes = Buffer.concat(this.#holdsReturn ? [Buffer.of(CR), chunk] : [chunk]);
    this.#holdsReturn = bytes.at(-1) === CR;
    const text = bytes.toString('latin1', 0, bytes.length - Number(this.#holdsReturn));
    return Buffer.from(text.replaceAll('\r\n', '\n'), 'latin1');
  }
}
