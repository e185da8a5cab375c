import type { Backend } from '#queue/backend.js';
import type { Lifetime } from './lifetime.js';
import type { Settings } from './options.js';

/** The part of a route's context that guards, requests and replies use too. */
export interface Services extends Settings {
  /** What is behind `connection`, for what its public type does not have. */
  backend: Backend;
  lifetime: Lifetime;
}
