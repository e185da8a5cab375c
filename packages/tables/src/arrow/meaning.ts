import { type DataType, DateUnit, Type } from '@uwdata/flechette';
import { DAY_SECONDS } from '../columns/column.js';
import type { Meaning } from '../columns/numbers.js';

/** What an Arrow type's numbers stand for, if it is held as plain numbers. */
export function meaningOf(type: DataType): Meaning | undefined {
  switch (type.typeId) {
    case Type.Int:
      return { kind: { type: 'integer' } };
    case Type.Float:
      return type.precision === 0 ? undefined : { kind: { type: 'double' } };
    case Type.Date:
      return { kind: { type: 'date' }, per: type.unit === DateUnit.DAY ? 1 : DAY_SECONDS * 1000 };
    case Type.Timestamp:
      return { kind: { type: 'time', zone: zoneForR(type.timezone) }, per: 1000 ** type.unit };
    case Type.Time:
      return { kind: { type: 'clock' }, per: 1000 ** type.unit };
    case Type.Duration:
      return { kind: { type: 'duration' }, per: 1000 ** type.unit };
    default:
      return undefined;
  }
}

/** A time with no zone is shown as it was written in UTC alone. R takes an offset only as POSIX spells it. */
function zoneForR(zone: string | null | undefined): string {
  const [, sign, hours, minutes = '00'] = /^([+-])(\d\d):?(\d\d)?$/.exec(zone ?? '') ?? [];
  if (!sign) return zone && /^[A-Za-z][\w+/-]{0,60}$/.test(zone) && zone !== 'Z' ? zone : 'UTC';
  if (hours === '00' && minutes === '00') return 'UTC';
  return `<${sign}${hours}${minutes}>${sign === '+' ? '-' : '+'}${hours}:${minutes}`;
}

/** The inverse of `zoneForR`. */
export function zoneForArrow(zone: string): string {
  return zone.replace(/^<([+-]\d\d)(\d\d)>.*/, '$1:$2');
}
