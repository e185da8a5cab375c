import { FixedQueue, type TaskQueue } from 'piscina';

type Queued = Parameters<TaskQueue['push']>[0];

/** Piscina's queue, first in and first out, with a way past it. */
export class TaskLine implements TaskQueue {
  readonly #tasks = new FixedQueue();
  #hidden = 0;

  get size(): number {
    return this.#tasks.size - this.#hidden;
  }

  push(task: Queued): void {
    this.#tasks.push(task);
  }

  unshift(task: Queued): void {
    this.#tasks.unshift(task);
  }

  remove(task: Queued): void {
    this.#tasks.remove(task);
  }

  shift(): Queued | null {
    return this.#tasks.shift();
  }

  /** Piscina offers a new task to its threads only if no other waits. One that `submit` gives it is always offered. */
  bypass(submit: () => void): void {
    this.#hidden = this.#tasks.size;
    submit();
    this.#hidden = 0;
  }
}
