// One package in each form that can carry types: comments in source, a tarball, Rd files, and installed.
import { execFileSync } from 'node:child_process';
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'drover';
import { describe, expect, test } from 'vitest';
import { connectForTest, RUNTIMES, writePackage } from '../r-work/packages.js';
import { tempFolder } from '../support/processes.js';
import { refusalOf } from './support.js';

const OPT_IN = 'Title: Garden  Sums\nConfig/drover/types: true';
const CODE = [
  'grow <- function(day, unit = c("cm", "in")) day + 1',
  'count <- function(day) length(day)',
  'span <- function(day) day',
];
const COMMENTS = {
  'R/a.R': `#' Growth
#' @param day (\`Date\`) When, 100% of \`days\`.
#' @param unit (\`"cm" | "in"\`) How.
#' @return (\`Date\`) Later.
${CODE[0]}
#' @rdname grow
#' @return (\`integer(1)\`) How many.
${CODE[1]}
#' Span
#' @inheritParams grow
${CODE[2]}`,
};
const day = '\\item{day}{(\\code{Date}) When, 100\\% of \\code{days}.}';
const pagesWith = (type) => ({
  'R/a.R': CODE.join('\n'),
  'man/grow.Rd': `% As roxygen2 writes it
\\name{grow}\\alias{grow}\\alias{count}\\title{Growth}
\\arguments{
${day}

\\item{unit}{(\\verb{"cm" | "in"}) How.}
}
\\value{
(\\code{Date}) Later.

(\`${type}\`) How many.
}
\\description{Growth}`,
  'man/span.Rd': `\\name{span}\\alias{span}\\title{Span}\\arguments{${day}}\\description{Span}`,
});

function installed(source, ...flags) {
  const library = tempFolder();
  execFileSync('R', ['CMD', 'INSTALL', '--no-test-load', '--no-byte-compile', ...flags, '-l', library, source], {
    stdio: 'ignore',
  });
  return { libraries: [library] };
}

function tarball(source) {
  const cwd = tempFolder();
  execFileSync('R', ['CMD', 'build', source], { cwd, stdio: 'ignore' });
  return join(cwd, 'garden_1.0.tar.gz');
}

const FORMS = {
  comments: () => ({ packages: [writePackage('garden', COMMENTS, OPT_IN)] }),
  tarball: () => ({ packages: [tarball(writePackage('garden', COMMENTS, OPT_IN))] }),
  'Rd files': () => ({ packages: [writePackage('garden', pagesWith('integer(1)'), OPT_IN)] }),
  installed: () => installed(writePackage('garden', pagesWith('integer(1)'), OPT_IN)),
};

describe.each(RUNTIMES)('on %s', (runtime) => {
  test.each(Object.keys(FORMS))('types are read from %s', async (form) => {
    const R = await connectForTest({ runtime, ...FORMS[form]() });
    const garden = R.library('garden');
    expect([await garden.grow('2024-02-28'), await garden.count([])]).toEqual([['2024-02-29'], 0]);
    expect(await refusalOf(garden.span(1))).toContain('INVALID_CALL: The argument day[0] must be a date');
    const params = { day: { type: 'Date', description: 'When, 100% of `days`.' } };
    expect(await R.describe('garden')).toMatchObject({ title: 'Garden Sums' });
    expect((await R.describe('garden')).functions).toEqual([
      {
        name: 'count',
        args: ['day'],
        title: 'Growth',
        params,
        returns: { type: 'integer(1)', description: 'How many.' },
      },
      {
        name: 'grow',
        args: ['day', 'unit'],
        title: 'Growth',
        params: { ...params, unit: { type: '"cm" | "in"', description: 'How.', default: 'c("cm", "in")' } },
        returns: { type: 'Date', description: 'Later.' },
      },
      { name: 'span', args: ['day'], title: 'Span', params },
    ]);
  });
});

test.each([
  ['source', () => ({ packages: [writePackage('garden', COMMENTS)] })],
  ['installed', () => installed(writePackage('garden', pagesWith('integr(1)')))],
])('a package that does not opt in has no types: %s', async (_, options) => {
  const R = await connectForTest(options());
  expect(await R.call('garden', 'grow', [1, 'feet'])).toBe(2);
  const [{ params }] = (await R.describe('garden', { function: 'span' })).functions;
  expect(params.day).toEqual({ description: '(`Date`) When, 100% of `days`.' });
});

test('a bad type in an installed package fails the calls of its function, and names its place', async () => {
  const R = await connectForTest(installed(writePackage('garden', pagesWith('integr(1)'), OPT_IN)));
  for (const pending of [R.call('garden', 'count', [[]]), R.describe('garden')].map(refusalOf)) {
    expect(await pending).toMatch(/garden\/man\/grow\.Rd:11: 'integr\(1\)' is not a type.*Did you mean 'integer\(1\)'/);
  }
  expect(await R.call('garden', 'grow', [[]])).toEqual([]);
});

test('types are not dropped with the help pages', async () => {
  const R = await connectForTest(installed(writePackage('garden', pagesWith('integer(1)'), OPT_IN), '--no-help'));
  expect(await refusalOf(R.call('garden', 'count', [1]))).toContain('installed without the help pages');
});

test('a tarball is watched, and one that is no package is refused', async () => {
  const [file, next] = [1, 2].map((n) => tarball(writePackage('garden', { 'R/a.R': `f <- function() ${n}` })));
  const R = await connectForTest({ packages: [file], watch: true });
  const run = () => R.call('garden', 'f', [], { cache: true });
  expect(await run()).toBe(1);
  copyFileSync(next, file);
  await expect.poll(run).toBe(2);
  writeFileSync(next, 'not an archive');
  expect(await refusalOf(connect({ packages: [next] }))).toContain(`Cannot unpack the package '${next}'`);
});
