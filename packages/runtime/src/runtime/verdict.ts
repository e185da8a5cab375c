/** How some calls have left the R that ran them. */
export interface Verdict {
  state: /** It has cleaned up as it was asked to, and can run more. */
    | 'clean'
    /** It answered, and cannot be made clean. */
    | 'spent'
    /** It did not answer in time, and is being stopped. */
    | 'stopped'
    | 'crashed';
  /** Why it is not clean: one of the reasons that docs/runtimes.md lists, and the metrics count. */
  reason?: string;
}
