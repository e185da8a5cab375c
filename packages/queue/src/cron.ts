// Loaded only by a program that sets a schedule. BullMQ reads a pattern with the same library.
import { CronExpressionParser } from 'cron-parser';
import { DroverError, messageOf } from '#protocol/errors.js';
import type { Recurrence } from './schedules.js';

/** The first tick after `now`. Ticks that are `every` so long keep in step with the `last`. */
export function nextTick({ cron, tz, every }: Recurrence, now: number, last = now): number {
  if (every !== undefined) return last + every * (Math.floor(Math.max(0, now - last) / every) + 1);
  return CronExpressionParser.parse(cron, { tz, currentDate: Math.max(now, last) })
    .next()
    .getTime();
}

export function checkCron(cron: string, tz: string): void {
  try {
    new Intl.DateTimeFormat('en', { timeZone: tz });
  } catch {
    throw new DroverError('INVALID_CALL', `'tz' takes a time zone, such as 'Europe/Oslo'; got '${tz}'.`);
  }
  try {
    const fields = cron.trim().split(/\s+/).length;
    if (!cron.startsWith('@') && fields !== 5 && fields !== 6) throw new Error(`It has ${fields} fields`);
    // The library would draw another number for it at each tick.
    if (/(^|[\s,])H/.test(cron)) throw new Error("'H' is not supported");
    nextTick({ cron, tz }, Date.now());
  } catch (error) {
    const reason = messageOf(error).replace(/\.$/, '');
    throw new DroverError(
      'INVALID_CALL',
      `'cron' takes five fields, from the minute to the weekday, or six with seconds first; got '${cron}'. ${reason}.`,
    );
  }
}
