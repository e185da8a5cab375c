// A date is a number that its cell's format shows as one.
import { type Archive, decodeXml } from './archive.js';

/** `time` is a date with a time of day, `clock` a time of day alone, and `duration` counts hours past 24. */
export type Shown = 'number' | 'date' | 'time' | 'clock' | 'duration';

/** The formats that a workbook does not spell out. Those from 27 are for East Asian languages and Thai. */
const BUILT_IN: [first: number, last: number, Shown][] = [
  [14, 17, 'date'],
  [18, 21, 'clock'],
  [22, 22, 'time'],
  [27, 31, 'date'],
  [32, 35, 'clock'],
  [36, 36, 'date'],
  [45, 45, 'clock'],
  [46, 46, 'duration'],
  [47, 47, 'clock'],
  [50, 58, 'date'],
  [71, 74, 'date'],
  [75, 76, 'clock'],
  [77, 77, 'time'],
  [81, 81, 'date'],
];

/** What each of a workbook's cell styles shows a number as. */
export async function readStyles(archive: Archive, path: string): Promise<Shown[]> {
  const spelled = new Map<number, Shown>();
  const ids: number[] = [];
  // Other lists have elements of the same names.
  let list = '';
  await archive.parse(path, {
    open(name, attributes) {
      if (name === 'numFmts' || name === 'cellXfs') list = name;
      if (name === 'xf' && list === 'cellXfs') ids.push(Number(attributes().numFmtId ?? 0));
      if (name !== 'numFmt' || list !== 'numFmts') return;
      const { numFmtId, formatCode = '' } = attributes();
      spelled.set(Number(numFmtId), shownBy(decodeXml(formatCode)));
    },
    close(name) {
      if (name === list) list = '';
    },
  });
  return ids.map(
    (id) => spelled.get(id) ?? BUILT_IN.find(([first, last]) => id >= first && id <= last)?.[2] ?? 'number',
  );
}

function shownBy(format: string): Shown {
  const unquoted = format.slice(0, 255).replace(/"[^"]*"|[\\_*]./g, '');
  if (/\[(?:h+|m+|s+)\]/i.test(unquoted)) return 'duration';
  const codes = unquoted.replace(/\[[^\]]*\]|general|AM\/PM|A\/P/gi, '');
  const hasClock = /[hs]/i.test(codes);
  // A format with a place for digits is a number's, whatever letters its unit has.
  if (/[#?]|0/.test(codes.replace(/s[.,]0+/gi, ''))) return 'number';
  if (/[dy]|mmm/i.test(codes) || (!hasClock && /m/i.test(codes))) return hasClock ? 'time' : 'date';
  return hasClock ? 'clock' : 'number';
}
