// Each kind of thing that lies outside R's memory, made by each kind of start, and used by calls that end in every way.
import { execFile, execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { LONG_RUN } from '../clean/modes.js';
import { connectForTest, writePackage } from '../r-work/packages.js';
import { tempFolder } from '../support/processes.js';
import { startServers } from './servers.js';

const { http, https, lines, ca, faults } = await startServers();

const curl = (url) => `
  get <- function(path, ...) {
    handle <- curl::new_handle(cainfo = '${ca}', ...)
    rawToChar(curl::curl_fetch_memory(paste0('${url}/', path), handle)$content)
  }
  get('start')
  readLines(curl::curl('${url}/start', handle = curl::new_handle(cainfo = '${ca}')), warn = FALSE)
  curl::curl_fetch_multi('${url}/start', handle = curl::new_handle(cainfo = '${ca}')); curl::multi_run()
  use <- function(word) {
    answer <- get(word)
    try(get('slow', timeout_ms = 50), silent = TRUE)
    answer
  }`;

/** Each defines `use`, which leaves its thing changed. `isolation` is the one that serves it, if made by a start. */
const KINDS = [
  { name: 'a socket that curl keeps', isolation: 'snapshot', code: curl(http) },
  { name: 'a TLS socket that curl keeps', isolation: 'snapshot', code: curl(https) },
  {
    name: 'a socket of its own',
    isolation: 'process',
    code: `socket <- socketConnection('127.0.0.1', ${lines}, blocking = TRUE, open = 'r+')
      use <- function(word) { writeLines(c(word, 'slow'), socket); readLines(socket, 1) }`,
  },
  {
    name: 'a TLS socket of its own',
    isolation: 'process',
    code: `pool <- curl::new_pool()
      get <- function(path) {
        answer <- 'none'
        keep <- function(response) answer <<- rawToChar(response$content)
        curl::multi_add(curl::new_handle(url = paste0('${https}/', path), cainfo = '${ca}'), keep, pool = pool)
        curl::multi_run(pool = pool)
        answer
      }
      get('start')
      use <- get`,
  },
  {
    name: 'a pipe',
    isolation: 'process',
    code: `numbers <- pipe('seq 100000', 'r')
      use <- function(word) paste(word, tail(readLines(numbers, 5000), 1))`,
  },
  {
    name: 'a file open for writing, with a buffer',
    isolation: 'snapshot',
    code: `log <- file(path <- tempfile(), 'w'); cat('header\\n', file = log)
      use <- function(word) { writeLines(word, log); flush(log); paste(readLines(path), collapse = ' ') }`,
  },
  {
    name: 'a deleted temporary file',
    isolation: 'snapshot',
    code: `store <- file('', 'w+'); writeLines('header', store)
      use <- function(word) { writeLines(word, store); paste(readLines(store), collapse = ' ') }`,
  },
  {
    name: "SQLite's deleted temporary file",
    isolation: 'snapshot',
    isSlow: true,
    code: `db <- DBI::dbConnect(RSQLite::SQLite())
      DBI::dbWriteTable(db, 't', data.frame(n = 1:50000, text = strrep('x', 100)))
      use <- function(word) {
        DBI::dbExecute(db, "UPDATE t SET n = n + 1, text = text || 'y'")
        paste(word, DBI::dbGetQuery(db, 'SELECT sum(n + length(text)) FROM t')[[1]])
      }`,
  },
  {
    name: 'a shared mapping',
    isolation: 'process',
    code: `counts <- bigmemory::big.matrix(10, 10, init = 0)
      use <- function(word) { counts[1, 1] <- counts[1, 1] + 1; paste(word, counts[1, 1]) }`,
  },
  {
    name: 'a mapped temporary file',
    isolation: 'process',
    isSlow: true,
    code: `counts <- ff::ff(0, 10)
      use <- function(word) { counts[1] <- counts[1] + 1; paste(word, counts[1]) }`,
  },
  {
    name: 'a buffer of random bytes',
    isolation: 'process',
    isRandom: true,
    code: `noise <- file('/dev/urandom', 'rb', raw = TRUE); readBin(noise, 'raw')
      use <- function(word) paste(readBin(noise, 'raw', 12), collapse = '')`,
  },
  {
    name: 'seeded generators',
    isolation: 'snapshot',
    isRandom: true,
    code: `db <- DBI::dbConnect(RSQLite::SQLite(), ':memory:')
      use <- function(word) paste(
        dqrng::dqrunif(1), DBI::dbGetQuery(db, 'SELECT hex(randomblob(8))')[[1]], htmlwidgets:::createWidgetId()
      )
      use()`,
  },
];

const library = tempFolder();
const loader = `state <- new.env(parent = globalenv())
  .onLoad <- function(...) sys.source(Sys.getenv('THINGS'), state)
  use <- function(word) state$use(word)`;
const source = writePackage('things', { 'R/things.R': loader, NAMESPACE: 'export(use)' });
execFileSync('R', ['CMD', 'INSTALL', '--no-test-load', '-l', library, source], { stdio: 'pipe' });

const MAKERS = {
  'a prologue': (_file, code) => ({ use: 'use', options: { prologue: code } }),
  'a script': (file) => ({ use: 'things::use', options: { packages: [file] } }),
  "a package's .onLoad": (file) => ({ use: 'things::use', options: { libraries: [library], env: { THINGS: file } } }),
};

const ENDINGS = [
  ["stop('boom')", 'R_ERROR'],
  ['tools::pskill(Sys.getpid(), tools::SIGKILL)', 'CRASHED'],
  ["cat('used'); Sys.sleep(600)", 'CANCELLED'],
  ['quit()', 'CRASHED'],
  ['repeat {}', 'TIMEOUT'],
];

/** A call that names one of these starts from a warm state of its own. */
const STATES = ['splines::bs', 'stats4::mle'];

// CI takes each kind from one maker, through two of the endings.
const makers = Object.keys(MAKERS);
const cases = KINDS.flatMap((kind, at) => {
  if (LONG_RUN) return makers.map((maker) => ({ ...kind, maker, endings: ENDINGS }));
  return kind.isSlow ? [] : { ...kind, maker: makers[at % 3], endings: [ENDINGS[at % 4], ENDINGS[(at + 1) % 4]] };
});

describe.each(cases)('$name, made by $maker', ({ code, isolation, isRandom, maker, endings }) => {
  test('gives each call what a fresh Rscript gives [long for TLS] [long for seeded generators]', {
    timeout: 300_000,
  }, async () => {
    const file = join(tempFolder(), 'things.R');
    writeFileSync(file, code);
    const { use, options } = MAKERS[maker](file, code);
    const [R, { stdout: fresh }] = await Promise.all([
      connectForTest({ runtime: 'rscript', threads: 2, ...options }),
      promisify(execFile)('Rscript', ['-e', `source('${file}'); cat(use('WORD'))`]),
    ]);
    if (!isRandom) expect(fresh).toContain('WORD');
    const answers = [];
    const ask = async (state) => {
      const word = `word${answers.length}`;
      const entry = { word };
      answers.push(entry);
      entry.answer = await R.eval(`${state}; ${use}(word)`, { word });
    };
    const end = async (state, [ending, code]) => {
      const used = join(tempFolder(), 'used');
      const source = `${state}; ${use}('lost'); file.create('${used}'); ${ending}`;
      const job = await R.submitEval(source, {}, code === 'TIMEOUT' ? { timeout: 6000 } : {});
      if (code === 'CANCELLED') await job.waitFor('used').then(() => job.cancel());
      await expect(job.result()).rejects.toMatchObject({ code });
      expect(existsSync(used)).toBe(true);
    };
    if (LONG_RUN) await Promise.all(STATES.map(ask));
    for (const [at, ending] of endings.entries()) {
      await Promise.all([end(STATES[at % 2], ending), ask(STATES[(at + 1) % 2])]);
      await Promise.all(STATES.map(ask));
    }
    if (isRandom) {
      const parts = [fresh, ...answers.map(({ answer }) => answer)].flatMap((text) => text.split(' '));
      expect(parts).toEqual([...new Set(parts)]);
    } else expect(answers).toEqual(answers.map(({ word }) => ({ word, answer: fresh.replace('WORD', word) })));
    expect(faults).toEqual([]);
    // An installed package is no part of the start. Each call loads it, if no warm state can.
    const [worker] = await R.workers();
    expect(worker.isolation).toBe(options.libraries ? 'snapshot' : isolation);
    // As happens when a library closes a socket that it finds broken.
    expect(worker.ended.descriptors).toBeUndefined();
  });
});
