import { FixedQueue, queueOptionsSymbol, type TaskQueue } from 'piscina';
import { CallsTurn } from '../batch/calls-turn.js';

type Queued = Parameters<TaskQueue['push']>[0];

/** What decides a task's place in the queue. Ids count up. */
export interface Place {
  id: number;
  priority: number;
  isChunk: boolean;
}

export function placeOf(task: Pick<Queued, typeof queueOptionsSymbol>): Place {
  return task[queueOptionsSymbol] as Place;
}

/**
 * Piscina's queue in BullMQ's order: no priority first, then 1, 2, …, and first in, first out within each.
 * As on Redis, calls get a turn after each chunk of a batch.
 */
export class PriorityQueue implements TaskQueue {
  readonly #calls = new Lane();
  readonly #chunks = new Lane();
  readonly #turn = new CallsTurn();
  readonly #runningChunks = new Set<{ currentUsage: number }>();
  size = 0;

  push(task: Queued): void {
    this.#levelOf(task).push(task);
    this.size++;
  }

  unshift(task: Queued): void {
    this.#levelOf(task).unshift(task);
    this.size++;
  }

  remove(task: Queued): void {
    this.#levelOf(task).remove(task);
    this.size--;
  }

  shift(): Queued | null {
    // Piscina comes for the next task before it tells anyone that the last has ended.
    for (const thread of this.#runningChunks) {
      if (thread.currentUsage === 0 && this.#runningChunks.delete(thread)) this.#turn.open();
    }
    const [call, chunk] = [this.#calls.shift(), this.#chunks.shift()];
    const callFirst = !chunk || (call && this.#goesFirst(placeOf(call), placeOf(chunk)));
    const [next, other] = callFirst ? [call, chunk] : [chunk, call];
    if (other) this.#levelOf(other).unshift(other);
    if (next) this.size--;
    return next;
  }

  chunkGivenTo(thread: { currentUsage: number }): void {
    this.#runningChunks.add(thread);
  }

  /** Piscina offers a new task to its threads only if no other waits. One that `submit` gives it is always offered. */
  bypass(submit: () => void): void {
    const { size } = this;
    this.size = 0;
    submit();
    this.size += size;
  }

  #goesFirst(call: Place, chunk: Place): boolean {
    if (this.#turn.isOpen && (chunk.priority === 0 || chunk.priority === call.priority)) return true;
    return (call.priority - chunk.priority || call.id - chunk.id) < 0;
  }

  #levelOf(task: Queued): Required<TaskQueue> {
    const { isChunk, priority } = placeOf(task);
    return (isChunk ? this.#chunks : this.#calls).level(priority);
  }
}

/** A first-in, first-out queue for each priority. */
class Lane {
  readonly #levels = new Map<number, Required<TaskQueue>>();

  level(priority: number): Required<TaskQueue> {
    const level = this.#levels.get(priority) ?? new FixedQueue();
    this.#levels.set(priority, level);
    return level;
  }

  shift(): Queued | null {
    for (const [priority, level] of [...this.#levels].sort(([a], [b]) => a - b)) {
      if (level.size > 0) return level.shift();
      this.#levels.delete(priority);
    }
    return null;
  }
}
