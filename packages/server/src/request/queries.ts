// The query strings of the routes that list things.

import { JOB_STATES } from '#protocol/events.js';
import { oneOf, settings } from '#protocol/validate.js';
import * as z from '#protocol/zod.js';

const LIMIT = 'a whole number from 1 to 1000';
const CURSOR = "the 'next' of the page before";
const MINUTES = 'a whole number from 1';
const TEXT = 'text of up to 200 characters';

const text = z.string(TEXT).max(200, TEXT);
const limit = z
  .string(LIMIT)
  .regex(/^([1-9]\d{0,2}|1000)$/, LIMIT)
  .describe('How many to give. Default 50');

const listFields = {
  limit,
  cursor: z
    .string(CURSOR)
    .regex(/^\d{1,16}$/, CURSOR)
    .describe("The 'next' of the page before"),
  function: text.describe('package::function'),
  search: text.describe('Part of an id or a function'),
};

export const jobsQuery = settings({ ...listFields, state: oneOf(...JOB_STATES) });

export const batchesQuery = settings({ ...listFields, state: oneOf('running', 'completed', 'cancelled') });

export type ListQuery = z.infer<typeof jobsQuery>;

export const workersQuery = settings({
  limit,
  cursor: text.describe("The 'next' of the page before"),
  search: text.describe('Part of an id or a host name'),
  health: oneOf('ok', 'sick'),
});

export const historyQuery = settings({
  minutes: z
    .string(MINUTES)
    .regex(/^[1-9]\d{0,8}$/, MINUTES)
    .describe('How far to go back, up to 1440. Default 60'),
});
