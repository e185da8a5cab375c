import { expect, test } from 'vitest';

const STATE = `list(
  globals = ls(globalenv(), all.names = TRUE), options = options('digits', 'mine', 'scipen'), search = search(),
  variables = Sys.getenv(c('MINE', 'HOME')), files = list.files(), temp = list.files(tempdir()), rng = RNGkind(),
  locale = Sys.getlocale(), sinks = sink.number(), devices = dev.list(),
  connections = sum(startsWith(showConnections(all = TRUE)[, 'description'], tempdir())),
  libraries = basename(.libPaths()), absolute = sum(1:3))`;

const MESS = `
  left <- 1; .hidden <- 2; sum <- function(...) 0; lockBinding('left', globalenv())
  options(digits = 3, mine = 1, scipen = 9); Sys.setenv(MINE = 'x'); Sys.unsetenv('HOME')
  library(splines); attach(list(a = 1), name = 'mess'); detach('package:utils')
  writeLines('x', 'file'); writeLines('x', tempfile()); .libPaths(tempdir()); setwd(tempdir())
  RNGkind('Wichmann-Hill', 'Box-Muller'); Sys.setlocale('LC_CTYPE', 'C')
  open <- file(tempfile(), 'w'); sink(tempfile()); grDevices::pdf(NULL); 1`;

/** Makes a mess, with or without the one part that a reset cannot undo, and expects the next calls to see none. */
export async function expectNoTrace(R, rounds) {
  const before = await R.eval(STATE);
  for (const mess of [MESS.replace("; detach('package:utils')", ''), MESS].slice(0, rounds)) {
    expect(await R.eval(mess)).toBe(1);
    expect(await R.eval(STATE)).toEqual(before);
  }
}

export function isolation(context) {
  test('shows a call nothing that an earlier one left', () => expectNoTrace(context.R, 2));

  test('draws differently without a seed, and as set.seed does with one', async () => {
    const draw = (options) => context.R.call('stats', 'runif', [1], options);
    expect(await draw({ seed: 1 })).toBeCloseTo(0.2655086631421, 12);
    const draws = [];
    for (let round = 0; round < 3; round++) draws.push(await draw(), await draw({ seed: 1 }));
    expect(new Set(draws).size).toBe(4);
  });
}
