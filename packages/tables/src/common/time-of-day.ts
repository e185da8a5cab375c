// A time of day or a duration, spelled as `08:30:00`.

const SPELLING = /^(-?)(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$/;

/** A cell that CSV writes as a time, where the same characters as text would be marked as text. */
export class TimeOfDay {
  /** Keeps it from passing for a record of named values. */
  readonly [Symbol.toStringTag] = 'TimeOfDay';
  readonly seconds: number;

  constructor(seconds: number) {
    this.seconds = seconds;
  }
}

/** To the microsecond. Hours may go past 24. */
export function clockText(seconds: number): string {
  const micros = Math.round(Math.abs(seconds) * 1e6);
  const whole = Math.floor(micros / 1e6);
  const parts = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  const fraction = `.${String(micros % 1e6).padStart(6, '0')}`.replace(/\.?0+$/, '');
  return `${seconds < 0 && micros > 0 ? '-' : ''}${parts.map((part) => String(part).padStart(2, '0')).join(':')}${fraction}`;
}

export function clockSeconds(text: string): number | undefined {
  const [, minus, hours, minutes, seconds = '0'] = SPELLING.exec(text) ?? [];
  if (hours === undefined) return undefined;
  return (minus ? -1 : 1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}
