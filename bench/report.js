export const targets = [];

export function table(title, header, rows) {
  const line = (cells) => `| ${cells.map(format).join(' | ')} |`;
  console.log([`### ${title}`, '', line(header), `|${'---|'.repeat(header.length)}`, ...rows.map(line), ''].join('\n'));
}

export function atLeast(measure, bound, value, unit = '×') {
  targets.push([measure, `≥ ${bound}${unit}`, `${format(value)}${unit}`, value >= bound ? 'yes' : '**no**']);
}

export function atMost(measure, bound, value, unit = '×') {
  targets.push([measure, `≤ ${bound}${unit}`, `${format(value)}${unit}`, value <= bound ? 'yes' : '**no**']);
}

function format(cell) {
  if (typeof cell !== 'number') return cell ?? '';
  return (Math.abs(cell) >= 100 ? Math.round(cell) : Number(cell.toPrecision(3))).toLocaleString('en-US', {
    maximumFractionDigits: 3,
  });
}
