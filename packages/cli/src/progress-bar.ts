import { SingleBar } from 'cli-progress';

const LOG_INTERVAL_MS = 5000;

export interface ProgressBar {
  update(done: number, total: number): void;
  /** Shows the final state. Call it before printing anything else, after a failure too. */
  stop(): void;
}

/** Progress on stderr, from the first `update`: a bar on a terminal, otherwise an occasional plain line. */
export function progressBar(label: string): ProgressBar {
  return process.stderr.isTTY && process.env.TERM !== 'dumb' ? terminalBar(label) : progressLines(label);
}

function terminalBar(label: string): ProgressBar {
  const bar = new SingleBar({
    stream: process.stderr,
    format: '{label} [{bar}] {value}/{total}, {duration_formatted}',
    barsize: 30,
    // Otherwise the terminal's wrapping is switched off, and stays off after Ctrl-C.
    linewrap: true,
  });
  let started = false;
  return {
    update(done, total) {
      if (!started) bar.start(total, done, { label });
      started = true;
      bar.setTotal(total);
      bar.update(done);
    },
    stop: () => bar.stop(),
  };
}

/** Progress as whole lines, which other output cannot be glued to. */
export function progressLines(label: string): ProgressBar {
  let latest = '';
  let printed = '';
  let printedAt = -Infinity;
  const print = (): void => {
    if (latest !== printed) process.stderr.write(latest);
    printed = latest;
    printedAt = performance.now();
  };
  return {
    update(done, total) {
      latest = `${label} ${done}/${total}\n`;
      if (performance.now() - printedAt >= LOG_INTERVAL_MS) print();
    },
    stop: print,
  };
}
