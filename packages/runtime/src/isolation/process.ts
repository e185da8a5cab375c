import type { LeaseEnd } from '../lease/lease.js';
import type { Request } from '../lease/request.js';
import type { Verdict } from '../runtime/verdict.js';
import type { Cleanup } from '../wire/fields.js';
import type { Renewal } from './isolation.js';
import { ResetIsolation } from './reset.js';

/**
 * `'process'`: each series gets a process of its own, and within it the calls are parted as under `'reset'`.
 * The next process is a copy of the warm state where the runtime has copies, and otherwise a new R.
 */
export class ProcessIsolation extends ResetIsolation {
  protected override cleanupFor({ hasMore }: Request): Cleanup {
    return hasMore && !this.info.isSingleUse ? 'reset' : 'none';
  }

  protected override async makeClean(verdict: Verdict): Promise<Renewal> {
    // That a process is spent is this isolation's routine.
    const reason = verdict.state === 'spent' ? undefined : verdict.reason;
    const isUsable = (await this.runtime.copies?.replace(verdict)) ?? false;
    this.shared = undefined;
    if (isUsable) this.noteFresh();
    return { isUsable, reason };
  }

  override end(request: Request, end: LeaseEnd): void {
    super.end(request, end);
    this.series = request.series;
  }
}
