import { expect, test } from 'vitest';
import { packagesIn } from '#runtime/libraries/named.js';

test.each([
  ['library(aa); require("bb", quietly = TRUE); cc::f(dd:::g); library(package = \'ee\')', 'aa bb cc dd ee'],
  ['suppressMessages(library(data.table))\n`aa`::f(); "bb"::g(); aa::h()', 'data.table aa bb'],
  ['stats::lm(); library(utils)', ''],
  ['# library(aa)\n"bb::f"; \'it\\\'s cc::f\'; r"-(dd::f ")-"; `ee::f`; ff::f', 'ff'],
  ['library(name, character.only = TRUE); library(aa, lib.loc = "x"); my.library(bb); library(help = cc)', ''],
  ['options(digits = 3); Sys.setenv(TZ = "UTC"); .libPaths(); aa::f(); options(bb.mode = 1); bb::f()', 'aa'],
  ['Sys.setenv("KEY" = 1); aa::f()', ''],
  ['.libPaths("x"); library(aa)', ''],
  ['ggplot2::geom_smooth(method = "lm")', 'ggplot2 mgcv'],
  ['aa::f("never closed bb::f', 'aa'],
])('finds the packages in %s', (source, names) => {
  expect(packagesIn(source).join(' ')).toBe(names);
});

test.each(['"', 'r"(', 'library(', 'a', '\\"', 'options(a'])('reads 2 MB of %s', (piece) => {
  expect(packagesIn(`aa::f(); ${piece.repeat(2e6 / piece.length)}`)).toEqual(['aa']);
});
