// Packages with compiled code and state of their own, call after call under the default.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { LONG_RUN } from '../clean/modes.js';
import { connectForTest } from '../r-work/packages.js';
import { descendantsOf, tempFolder } from '../support/processes.js';

const CALLS = LONG_RUN ? 1000 : 10;
const MIB = 2 ** 20;

function memoryOfR() {
  const sizes = descendantsOf(process.pid).map(({ pid }) => {
    try {
      return Number(/^Pss_Anon:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))[1]) * 1024;
    } catch {
      return 0;
    }
  });
  return sizes.reduce((sum, size) => sum + size, 0);
}

/**
 * `call` checks its own answer. Only the long run makes enough calls to see memory grow. A process may be new when it is
 * looked at, so each half counts by its most.
 */
async function expectLevelMemory(R, call) {
  const most = [0, 0];
  for (let at = 0; at < CALLS; at++) {
    await call(at);
    const half = Number(at >= CALLS / 2);
    if (LONG_RUN && at % (CALLS / 20) === 0) most[half] = Math.max(most[half], memoryOfR());
  }
  const [{ isolation, ended }] = await R.workers();
  expect([isolation, ended.crashed]).toEqual(['snapshot', undefined]);
  if (!LONG_RUN) return;
  console.log(
    expect.getState().currentTestName,
    most.map((bytes) => Math.round(bytes / MIB)),
    ended,
  );
  expect(most[1]).toBeLessThan(most[0] + 16 * MIB);
}

const connect = (options) => connectForTest({ runtime: 'rscript', ...options });
const SLOW = { timeout: 1_800_000 };

test('data.table with threads', SLOW, async () => {
  const R = await connect({ env: { OMP_NUM_THREADS: '2', R_DATATABLE_NUM_THREADS: '2' } });
  const source = `library(data.table); table <- data.table(g = rep(1:4, 5e4), x = n); setkey(table, g)
    c(getDTthreads(), length(list.files('/proc/self/task')), table[, sum(x), g]$V1[[1]])`;
  await expectLevelMemory(R, async (n) => expect(await R.eval(source, { n })).toEqual([2, 2, 5e4 * n]));
});

test('Matrix', SLOW, async () => {
  const R = await connect();
  const source = 'm <- Matrix::sparseMatrix(1:50, 1:50, x = 2); sum(Matrix::solve(m %*% m, rep(n, 50)))';
  await expectLevelMemory(R, async (n) => expect(await R.eval(source, { n })).toBeCloseTo(12.5 * n));
});

test('a package made with Rcpp, through its errors too', SLOW, async () => {
  const R = await connect();
  const source = `c(httpuv::decodeURIComponent(httpuv::encodeURIComponent(text)),
    tryCatch(httpuv::encodeURIComponent(sum), error = function(error) class(error)[[1]]))`;
  await expectLevelMemory(R, async (n) =>
    expect(await R.eval(source, { text: `é ${n}` })).toEqual([`é ${n}`, 'Rcpp::not_compatible']),
  );
});

test('RSQLite with a connection that the prologue made', SLOW, async () => {
  const path = JSON.stringify(join(tempFolder(), 'data.sqlite'));
  const prologue = `db <- DBI::dbConnect(RSQLite::SQLite(), ${path}); DBI::dbExecute(db, 'CREATE TABLE IF NOT EXISTS t (n)')`;
  const R = await connect({ prologue });
  // It ends inside a transaction, which must neither stay open nor keep its lock.
  const source = `DBI::dbExecute(db, 'INSERT INTO t VALUES (?)', list(n))
    count <- DBI::dbGetQuery(db, 'SELECT count(*) FROM t')[[1]]
    DBI::dbBegin(db); DBI::dbExecute(db, 'DELETE FROM t'); count`;
  await expectLevelMemory(R, async (n) => expect(await R.eval(source, { n })).toBe(n + 1));
});

test('curl against loopback', SLOW, async () => {
  const server = createServer((request, response) => response.end(request.url)).listen(0, '127.0.0.1');
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, 'listening');
  const R = await connect();
  const get = (n) =>
    R.eval('rawToChar(curl::curl_fetch_memory(url)$content)', {
      url: `http://127.0.0.1:${server.address().port}/${n}`,
    });
  await expectLevelMemory(R, async (n) => expect(await get(n)).toBe(`/${n}`));
});

test("golem's generator [long]", SLOW, async () => {
  const R = await connect();
  const create = async (n) => {
    const { files } = await (await R.submit('golem', 'create_golem', [`shop${n}`])).result();
    expect(Buffer.from(files[`shop${n}/DESCRIPTION`]).toString()).toContain(`Package: shop${n}\n`);
  };
  await expectLevelMemory(R, create);
});
