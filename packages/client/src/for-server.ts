// What the HTTP server needs of the queue package, which it does not import itself.
export { ALLOW_ENTRY, isAllowed, requireAllowed, requireAllowedPackage } from '#queue/allow.js';
export { checkPath } from '#queue/call.js';
export { ERROR_CODES, messageOf } from '#queue/errors.js';
export { isFinal, JOB_STATES } from '#queue/events.js';
export { LIMITS, MIB, tooLarge } from '#queue/limits.js';
export { didYouMean } from '#queue/nearest.js';
export type { Ticket } from '#queue/redis/tickets.js';
export { flag, MAX_MS, milliseconds, oneOf, parseOptions, settings, wholeNumber } from '#queue/validate.js';
export { isRecord } from '#queue/values/from-js.js';
