/** A job or batch, as a list sees it. */
export interface Listed {
  /** Counts up as they are made. */
  readonly order: number;
  readonly status: { id: string; name: string; state: string; createdAt: number };
}
