/** Tells work to stop, and has one listener at a time. An `AbortController` takes longer to make than a small call to run. */
export class Stop {
  #stopped = false;
  onStop: (() => void) | undefined;

  get stopped(): boolean {
    return this.#stopped;
  }

  stop(): void {
    if (this.#stopped) return;
    this.#stopped = true;
    this.onStop?.();
  }
}
