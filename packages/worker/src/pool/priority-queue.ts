import { FixedQueue, queueOptionsSymbol, type TaskQueue } from 'piscina';

type Queued = Parameters<TaskQueue['push']>[0];

/** Piscina's queue in BullMQ's order: no priority first, then 1, 2, …, and first in, first out within each. */
export class PriorityQueue implements TaskQueue {
  readonly #levels = new Map<number, Required<TaskQueue>>();
  size = 0;

  push(task: Queued): void {
    this.#level(task).push(task);
    this.size++;
  }

  unshift(task: Queued): void {
    this.#level(task).unshift(task);
    this.size++;
  }

  remove(task: Queued): void {
    this.#level(task).remove(task);
    this.size--;
  }

  shift(): Queued | null {
    for (const [priority, level] of [...this.#levels].sort(([a], [b]) => a - b)) {
      if (level.size === 0) {
        this.#levels.delete(priority);
        continue;
      }
      this.size--;
      return level.shift();
    }
    return null;
  }

  #level(task: Queued): Required<TaskQueue> {
    const priority = (task[queueOptionsSymbol] as { priority?: number } | null)?.priority ?? 0;
    const level = this.#levels.get(priority) ?? new FixedQueue();
    this.#levels.set(priority, level);
    return level;
  }
}
