// What crosses between this thread and webR's worker.
import type { MessagePort } from 'node:worker_threads';

/** What to do around one request. Snapshots are named by number. */
export interface SnapshotOrder {
  /** The one to start from. If it is new, R as it is now becomes it. With none, R is taken as it is. */
  from?: number;
  /** The one that R becomes afterwards, if the harness says that it may. Otherwise R goes back to `from`. */
  into?: number;
  drop?: number[];
  /** Memory for the next snapshot. */
  room?: ArrayBuffer;
}

/** What webR's worker hands over, once, through webR's own output channel. */
export interface Bridge {
  port: MessagePort;
  /** Word 0 counts the requests sent. Word 1 is the size of R's heap in KiB. */
  shared: Int32Array;
}

/** A snapshot has been taken, R can no longer go back to one, or R has ended. */
export type BridgeNews = { saved: number; bytes: number } | { spoiled: string } | { ended: string };

/** A write to stdout (1) or stderr (2), or news. */
export type BridgeMessage = [descriptor: 1 | 2, bytes: Uint8Array] | BridgeNews;

export type BridgeRequest = [bytes: Uint8Array, order: SnapshotOrder | undefined];
