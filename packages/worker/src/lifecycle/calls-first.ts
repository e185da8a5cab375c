const OPEN_MS = 500;

/**
 * The time after a chunk in which single calls go before the next chunk, unless its batch was given a sooner priority
 * than theirs. It is short, so that a long line of calls does not stop the batch.
 */
export class CallsFirst {
  #endsAt = 0;

  get isOpen(): boolean {
    return performance.now() < this.#endsAt;
  }

  open(): void {
    this.#endsAt = performance.now() + OPEN_MS;
  }

  close(): void {
    this.#endsAt = 0;
  }
}
