// The ways in which people and programs write a date, with or without a time of day.
import type { DateOrder } from '../common/table.js';

export interface Spelled {
  /** The days from 1970, by each order in which the text is a real date. */
  days: Partial<Record<DateOrder, number>>;
  /** Seconds from that day's start in UTC, if it has a time of day. */
  seconds?: number;
}

const CLOCK =
  /(?:T|,? )(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?(?:Z|UTC|GMT)?(?:([+-])(\d\d)(?::?(\d\d))?)?$/i;
const FIGURES = /^(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?$/;
const YEAR_FIRST = [/^(\d{4})(\d\d)(\d\d)$/, /^(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]$/];
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;
const DAY_THEN_NAME = /^(\d\d?|\d{4})(?:st|nd|rd|th|er|\.)?(?:[-/ ]| de )?(\p{L}+)\.?,?(?:[-/ ]| de )?(\d\d|\d{4})$/u;
const NAME_THEN_DAY = /^(\p{L}+)\.?[-/ ](\d\d?)(?:st|nd|rd|th)?,?[-/ ](\d\d|\d{4})$/u;
const LANGUAGES = ['en-US', 'en-GB', 'de', 'fr', 'es', 'it', 'pt', 'nl'];
const LONGEST = 80;

let months: Map<string, number> | undefined;

/** None if the text is no date in any order. */
export function spellingOf(cell: string): Spelled | undefined {
  if (cell.length > LONGEST) return undefined;
  const text = cell.trim().replace(/\s+/g, ' ');
  const clock = CLOCK.exec(text);
  const days = daysOf(clock ? text.slice(0, clock.index) : text);
  const seconds = clock ? secondsOf(clock) : undefined;
  return Number.isNaN(seconds) || Object.values(days).every((day) => day === undefined) ? undefined : { days, seconds };
}

function daysOf(text: string): Spelled['days'] {
  const inAnyOrder = (day: number | undefined): Spelled['days'] => ({ dmy: day, mdy: day, ymd: day });
  const [, first, , second, third] = FIGURES.exec(text) ?? [];
  if (first?.length === 4) return inAnyOrder(dayOf(first, second, third));
  if (first) {
    return { dmy: dayOf(third, second, first), mdy: dayOf(third, first, second), ymd: dayOf(first, second, third) };
  }
  for (const pattern of YEAR_FIRST) {
    const [, year, month, day] = pattern.exec(text) ?? [];
    if (year) return inAnyOrder(dayOf(year, month, day));
  }
  const bare = text.replace(WEEKDAY, '');
  const [, before, name, after] = DAY_THEN_NAME.exec(bare) ?? [];
  if (name) {
    return inAnyOrder(before.length === 4 ? dayOf(before, monthOf(name), after) : dayOf(after, monthOf(name), before));
  }
  const [, month, day, year] = NAME_THEN_DAY.exec(bare) ?? [];
  return month ? inAnyOrder(dayOf(year, monthOf(month), day)) : {};
}

/** A year of two digits is from 1969 to 2068, as in R. */
function dayOf(yearText: string, month: string | number | undefined, day: string): number | undefined {
  if ((yearText.length !== 2 && yearText.length !== 4) || day.length > 2) return undefined;
  const given = Number(yearText);
  const date = new Date(0);
  date.setUTCFullYear(yearText.length === 4 ? given : given + (given < 69 ? 2000 : 1900), Number(month) - 1, +day);
  return date.getUTCMonth() === Number(month) - 1 ? date.getTime() / 86_400_000 : undefined;
}

function secondsOf([, hour, minute, second = '0', half, sign, zoneHour = '0', zoneMinute = '0']: string[]): number {
  const seconds = Number(second.replace(',', '.'));
  if (+hour > (half ? 12 : 23) || +minute > 59 || seconds >= 61 || +zoneHour > 23 || +zoneMinute > 59) return NaN;
  const hours = half ? (+hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : +hour;
  const offset = (sign === '-' ? -60 : 60) * (+zoneHour * 60 + +zoneMinute);
  return hours * 3600 + +minute * 60 + seconds - offset;
}

function monthOf(name: string): number | undefined {
  months ??= new Map([
    ['mrz', 3],
    ...LANGUAGES.flatMap((language) =>
      (['long', 'short'] as const).flatMap((month) => {
        const names = new Intl.DateTimeFormat(language, { month, timeZone: 'UTC' });
        const nameOf = (at: number): string => names.format(Date.UTC(2000, at)).toLowerCase().replace('.', '');
        return Array.from({ length: 12 }, (_, at) => [nameOf(at), at + 1] as const);
      }),
    ),
  ]);
  return months.get(name.normalize().toLowerCase());
}
