// What analysts' scripts take for granted under Rscript and `source()`.
import { join } from 'node:path';
import { connect, r } from 'drover';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { writeTree } from '../support/library-files.js';
import { tempFolder } from '../support/processes.js';
import { refusalOf } from '../types/support.js';
import { connectForTest } from './packages.js';

const neighbour = (name, stride) => `
  stride <- ${stride}
  df <- data.frame(n = stride)
  options(shop.region = "${name}")
  Sys.setenv(SHOP_REGION = "${name}")
  assign("owner", "${name}", envir = .GlobalEnv)
  attach(list(pick = function() "${name}"), name = "${name}_tools", warn.conflicts = FALSE)
  own <- function() c(getOption("shop.region"), Sys.getenv("SHOP_REGION"), owner, .GlobalEnv$owner, pick())
  global <- function() c(get("stride", globalenv()), .GlobalEnv$df$n, eval(quote(stride), globalenv()))`;

const FILES = {
  'north/north.R': `${neighbour('north', 10)}
    if (TRUE) {
      early <- 7
      seen <- globalenv()$early
    }
    at_load <- function() seen
    data(women); women$ratio <- 1
    dropped <- 1
    for (once in 1) { rm(dropped); is_left <- exists("dropped") }
    merged <- function() c(ncol(.GlobalEnv$women), is_left)
    bump <- function() { assign("stride", stride + 1, envir = .GlobalEnv); stride }
    halve <- function(x, y, ...) { fit <- glm.fit(x, y, ...); fit$coefficients <- fit$coefficients / 2; fit }
    fit <- function() round(coef(glm(dist ~ 1, data = cars, method = "halve"))[[1]], 2)
    late <- function() { source("late.R"); doubled }
    frame <- function(formulas) model.frame(if (is.list(formulas)) formulas[[1]] else formulas)[[1]]
    predict <- function() south::mean_dist()
    scaled <- function() {
      cluster <- parallel::makeForkCluster(1)
      on.exit(parallel::stopCluster(cluster))
      parallel::clusterExport(cluster, "stride")
      parallel::parSapply(cluster, 1:2, function(i) i * stride)
    }`,
  'north/late.R': 'doubled <- 2 * stride',
  'south/south.R': `${neighbour('south', 20)}
    mean_dist <- function() round(predict(lm(dist ~ 1, cars))[[1]])
    sees_north <- function() exists("early")`,
  'sourced/main.R': `
    folder <- dirname(sys.frame(1)$ofile)
    source(file.path(folder, "lib", "times.R"))
    others <- c(sys.frames()[[1]]$ofile, parent.frame(2)$ofile, getSrcFilename(function() 1, full.names = TRUE))
    triple <- function(x) times(x, 3)
    found <- function() c(basename(others), basename(inner))`,
  'sourced/lib/times.R': `
    times <- function(a, b) a * b
    inner <- c(sys.frame(1)$ofile, rev(unlist(lapply(sys.frames(), function(frame) frame$ofile)))[[1]])`,
  'run/run.R': `
    file_of <- function(args = base::commandArgs()) sub("--file=", "", grep("^--file=", args, value = TRUE))
    source(file.path(dirname(normalizePath(file_of())), "lib", "where.R"))
    found <- function() list(basename(c(file_of(), file_of(commandArgs(FALSE)), where)), commandArgs(TRUE))`,
  'run/lib/where.R': 'where <- sys.frame(1)$ofile',
  'typed/typed.R': `
    #' @param x (\`numeric\`)
    #' @param unit (\`string\`)\\cr its unit.
    #' @param places (\`integer(1)\`)
    shorten <- function(x, ...) UseMethod("shorten")
    #' @rdname shorten
    shorten.default <- function(x, places = 2L, unit = "", ...) paste0(round(x, places), unit, " ", class(places))
    #' @param one (\`POSIXct(1) | NULL\`)
    #' @param many (\`POSIXct | NULL\`)
    #' @param each (\`list_of(POSIXct(1)) | NULL\`)
    #' @param rows (\`data.frame(at = POSIXct) | NULL\`)
    #' @param days (\`Date | NULL\`)
    clock <- function(one, many, each, rows, days) {
      unlist(lapply(c(list(one, many, rows$at, days), each), function(x) if (!is.null(x)) format(x, "%d %H:%M")))
    }`,
};

const folder = writeTree(tempFolder(), FILES);
const packages = ['north/north.R', 'south/south.R', 'sourced/main.R', 'run/run.R', 'typed/typed.R'].map((file) =>
  join(folder, file),
);

const MODES = [
  { runtime: 'rscript' },
  { runtime: 'rscript', isolation: 'reset' },
  { runtime: 'webr' },
  { runtime: 'rscript', isolation: 'process' },
  { runtime: 'rscript', fork: false },
  { runtime: 'webr', isolation: 'reset' },
];

describe.each(MODES)('with %j [long for process] [long for fork] [long for webr]', (options) => {
  let R;
  beforeAll(async () => {
    R = await connect({ threads: 1, packages, ...options });
  });
  afterAll(() => R?.close());

  test('a script finds its own file in each usual way', async () => {
    expect(await R.call('main', 'triple', [4])).toBe(12);
    expect(await R.call('main', 'found')).toEqual(['main.R', 'main.R', 'main.R', 'main.R', 'times.R']);
    expect(await R.call('run', 'found')).toEqual([['run.R', 'run.R', 'where.R'], []]);
  });

  test('code that looks in the global environment finds the variables of the script that was called', async () => {
    const north = R.library('north');
    expect([await north.global(), await R.call('south', 'global'), await R.eval('south::global()')]).toEqual(
      [10, 20, 20].map((stride) => [stride, stride, stride]),
    );
    expect([await north.at_load(), await north.fit(), await north.late()]).toEqual([7, 21.49, 20]);
    if (options.runtime === 'rscript') {
      expect([await north.scaled(), await R.eval('scaled()')]).toEqual([
        [10, 20],
        [10, 20],
      ]);
    }
    expect((await R.map('north', 'global', [[], []])).flat()).toEqual(Array(6).fill(10));
    expect([await north.merged(), await R.eval('ncol(women)')]).toEqual([[3, 0], 3]);
    expect(await north.bump()).toBe(11);
  });

  test("a script's variables stay hidden from callers and from other scripts", async () => {
    expect([await R.call('south', 'sees_north'), await R.call('north', 'predict')]).toEqual([false, 43]);
    expect(await R.eval('exists("stride")')).toBe(false);
    expect(await R.eval('early <- 1; c(north::at_load(), asNamespace("north")$early)')).toEqual([7, 7]);
    for (const formulas of [r.formula('~ early'), [r.formula('~ early')]]) {
      expect(await refusalOf(R.call('north', 'frame', [formulas]))).toContain("'early' not found");
    }
  });

  test('where two scripts set the same thing, each has its own', async () => {
    for (const name of ['north', 'south', 'north']) expect(await R.call(name, 'own')).toEqual(Array(5).fill(name));
  });

  test("a generic's comments give types to its methods' arguments, and another convention's are text", async () => {
    expect(await R.call('typed', 'shorten', { x: 1.234, places: 1, unit: 5 })).toBe('1.25 integer');
    expect(await refusalOf(R.call('typed', 'shorten', { x: 1, places: 'a' }))).toContain('places must be a whole');
  });

  test('a typed time keeps its zone, and its day', async () => {
    const at = (zone) => `strptime("2024-07-01 08:00", "%F %R", tz = "${zone}")`;
    const [tokyo, lima] = [at('Asia/Tokyo'), at('America/Lima')];
    const clock = (name, code) => R.call('typed', 'clock', { [name]: r.code(code) }, { returns: 'character' });
    expect(await clock('one', tokyo)).toEqual(['01 08:00']);
    expect(await clock('rows', `{ rows <- data.frame(id = 1); rows$at <- ${tokyo}; rows }`)).toEqual(['01 08:00']);
    for (const [name, code] of [
      ['many', `rep(${tokyo}, 2)`],
      ['many', `list(${tokyo}, as.POSIXct(${tokyo}))`],
      ['each', `rep(${tokyo}, 2)`],
      ['each', `list(${tokyo}, ${lima})`],
    ]) {
      expect(await clock(name, code), code).toEqual(['01 08:00', '01 08:00']);
    }
    expect(await clock('days', `list(${tokyo}, ${lima}, as.POSIXct(${tokyo}))`)).toEqual(Array(3).fill('01 00:00'));
  });
});

describe('with CRAN packages', () => {
  const projects = writeTree(tempFolder(), {
    ...Object.fromEntries(['east', 'west', 'lazy', 'named'].map((name) => [`${name}/region.txt`, `${name}\n`])),
    'east/.here': '',
    'east/east.R': `
      library(here)
      name <- readLines(here("region.txt"))
      region <- function() c(name, readLines(here("region.txt")))`,
    'west/west.Rproj': 'Version: 1.0\n',
    'west/R/west.R': `
      library(here)
      name <- readLines(here("region.txt"))
      region <- function() c(name, readLines(here("region.txt")))`,
    'lazy/.here': '',
    'lazy/lazy.R': 'region <- function(path = here::here("region.txt")) rep(readLines(path), 2)',
    'named/R/named.R': `
      here::i_am("R/named.R")
      name <- readLines(here::here("region.txt"))
      region <- function() c(name, readLines(here::here("region.txt")))`,
    'apart/apart.R': `
      stride <- 10
      times <- function(i) i * stride
      on_cluster <- function(exported) {
        cluster <- parallel::makeCluster(1)
        on.exit(parallel::stopCluster(cluster))
        parallel::clusterExport(cluster, exported)
        parallel::parSapply(cluster, 1:2, function(i) times(i))
      }
      at_load <- on_cluster(c("stride", "times"))
      both <- function() { stride <<- 20; c(at_load, on_cluster(c("stride", "times"))) }
      added <- function() { table <- data.table::data.table(a = 1); table[, b := 2] }`,
  });
  let R;
  beforeAll(async () => {
    const scripts = ['east/east.R', 'west/R/west.R', 'lazy/lazy.R', 'named/R/named.R', 'apart/apart.R'];
    R = await connect({ threads: 1, packages: scripts.map((file) => join(projects, file)) });
  });
  afterAll(() => R?.close());

  test("here() is each script's own project, as it loads and in calls", async () => {
    for (const name of ['east', 'west', 'lazy', 'named']) expect(await R.call(name, 'region')).toEqual([name, name]);
    expect(await R.eval('c(west::region()[[2]], east::region()[[2]], basename(here()))')).toEqual([
      'west',
      'east',
      'east',
    ]);
  });

  test('a cluster of new R processes gets what the script exports, also while the script loads', async () => {
    expect(await R.call('apart', 'both')).toEqual([10, 20, 20, 40]);
  });

  test("as at R's prompt, the value of data.table's := is not shown", async () => {
    const text = (source) => R.eval(`table <- data.table::data.table(a = 1); ${source}`, {}, { output: 'text' });
    expect([await text('table[, b := 2]'), await R.call('apart', 'added', [], { output: 'text' })]).toEqual(['', '']);
    expect(await text('table[, b := 2]; table')).toContain('1: 1 2');
    expect(await R.call('apart', 'added')).toEqual([{ a: 1, b: 2 }]);
  });
});

test('here() is the project of a script when the package was loaded before it', async () => {
  const project = writeTree(tempFolder(), { '.here': '', 'R/a.R': 'root <- function() here()' });
  const R = await connectForTest({ packages: [join(project, 'R/a.R')], preload: ['here'] });
  expect(await R.call('a', 'root')).toBe(project);
});
