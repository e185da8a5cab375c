import type { LeaseEnd } from '../lease/lease.js';
import type { Arguments, Request } from '../lease/request.js';
import type { Verdict } from '../runtime/verdict.js';
import type { Cleanup } from '../wire/fields.js';
import { Isolation, type Renewal } from './isolation.js';

/** `'reset'`: one R runs every call, and puts its settings back after each. Where it cannot, R starts again. */
export class ResetIsolation extends Isolation {
  /** The shared arguments that R last read. A reset does not drop them. */
  protected shared: Arguments | undefined;

  protected cleanupFor(_request: Request): Cleanup {
    return 'reset';
  }

  protected holdsShared({ shared }: Request): boolean {
    return shared === this.shared;
  }

  protected async makeClean({ state, reason }: Verdict): Promise<Renewal> {
    const hasSurvived = state === 'stopped' && (await this.runtime.survivesHalt());
    return hasSurvived ? { isUsable: true } : { isUsable: false, reason };
  }

  override end(request: Request, end: LeaseEnd): void {
    super.end(request, end);
    // R may have failed before it stored them.
    this.shared = end.hasCompleted ? request.shared : undefined;
  }
}
