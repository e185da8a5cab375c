import { createHmac, timingSafeEqual } from 'node:crypto';
import { digestOf } from '#protocol/digest.js';
import type { Outcome } from '#protocol/outcome.js';

/** Marks the `'exact'` values that a fleet has made, so that its workers can tell them from a client's. */
export class Signer {
  readonly #secret: string;

  constructor(secret: string) {
    this.#secret = secret;
  }

  /** Names the secret without giving it away. */
  get tag(): string {
    return this.#mac('tag');
  }

  async sign(outcome: Outcome): Promise<void> {
    if ('failure' in outcome || outcome.output !== 'exact') return;
    outcome.signature = this.#mac(`value ${await digestOf([outcome.value])}`);
  }

  /** `digest` is the SHA-256 of the value as it was read. */
  hasSigned(digest: string, signature: unknown): boolean {
    const [given, right] = [String(signature), this.#mac(`value ${digest}`)].map((text) => Buffer.from(text));
    return given.length === right.length && timingSafeEqual(given, right);
  }

  #mac(text: string): string {
    return createHmac('sha256', this.#secret).update(`drover ${text}`).digest('base64url');
  }
}
