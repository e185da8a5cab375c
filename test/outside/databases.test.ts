// Against a real PostgreSQL, over TLS.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pMap from 'p-map';
import { afterAll, expect, test } from 'vitest';
import { LONG_RUN } from '../clean/modes.js';
import { connectForTest } from '../r-work/packages.js';
import { startPostgres } from '../support/postgres.js';
import { drover, tempFolder } from '../support/processes.js';

const postgres = await startPostgres();
afterAll(() => postgres.stop());

const opening = (port, driver = 'RPostgreSQL::PostgreSQL()') =>
  `DBI::dbConnect(${driver}, host = '127.0.0.1', port = ${port}, user = 'shop', dbname = 'postgres')`;

function script(text) {
  const file = join(tempFolder(), 'shop.R');
  writeFileSync(file, text);
  return file;
}

const sessions = (condition = 'true') =>
  postgres.query(
    `select count(*) from pg_stat_activity where backend_type = 'client backend' and pid <> pg_backend_pid() and ${condition}`,
  );

const shop = (port) => `
db <- drover::resource(function() ${opening(port)}, close = DBI::dbDisconnect)
order <- function(table, id, ending) {
  DBI::dbBegin(db())
  DBI::dbExecute(db(), sprintf("insert into %s values (%d, '%s')", table, id, ending))
  strays <- DBI::dbGetQuery(db(), sprintf("select count(*) from %s where ending <> 'commit' and id <> %d", table, id))
  switch(ending,
    commit = DBI::dbCommit(db()),
    fail = stop('no stock'),
    hang = DBI::dbGetQuery(db(), 'select pg_sleep(600)'),
    crash = tools::pskill(Sys.getpid(), tools::SIGKILL)
  )
  strays[[1]]
}`;

const CODES = { fail: 'R_ERROR', hang: 'TIMEOUT', crash: 'CRASHED' };

const RUNS = [
  { to: 'PostgreSQL', isolation: 'snapshot' },
  { to: 'PgBouncer', isolation: 'snapshot' },
  { to: 'PostgreSQL', isolation: 'reset' },
  { to: 'PgBouncer', isolation: 'process' },
];

test.each(RUNS)(
  'through $to, under $isolation, no call sees what another has not committed, and no connection is left [long for PgBouncer] [long for reset]',
  { timeout: 600_000 },
  async ({ to, isolation }) => {
    const calls = LONG_RUN ? 500 : 40;
    const table = `orders_${to}_${isolation}`;
    postgres.query(`create table ${table} (id int, ending text)`);
    const file = script(shop(to === 'PgBouncer' ? postgres.pooledPort : postgres.port));
    const R = await connectForTest({
      runtime: 'rscript',
      threads: 2,
      isolation,
      packages: [file],
      env: { PGSSLMODE: 'require' },
    });
    const endings = Array.from({ length: calls }, (_, id) => {
      if (id % 40 === 17) return 'hang';
      return id % 20 === 8 ? 'crash' : ['commit', 'fail', 'commit', 'forget', 'commit'][id % 5];
    });
    const order = (ending, id) =>
      R.call('shop', 'order', [table, id, ending], ending === 'hang' ? { timeout: 1000 } : {}).catch(
        ({ code }) => code,
      );
    expect(await pMap(endings, order, { concurrency: 4 })).toEqual(endings.map((ending) => CODES[ending] ?? 0));
    const committed = endings.flatMap((ending, id) => (ending === 'commit' ? id : []));
    expect(postgres.query(`select id from ${table} order by id`)).toBe(committed.join('\n'));
    expect(await R.workers()).toMatchObject([{ isolation }]);
    if (to === 'PgBouncer') {
      // Its own connections stay, for the next client.
      await expect.poll(() => postgres.askBouncer('show clients')).not.toMatch(/\|postgres\|/);
      await expect.poll(() => sessions("state <> 'idle'")).toBe('0');
      postgres.askBouncer('reconnect');
    }
    await expect.poll(sessions).toBe('0');
  },
);

const ASK = "function(con) DBI::dbGetQuery(con, 'select ssl from pg_stat_ssl where pid = pg_backend_pid()')$ssl";

test("a connection at a script's top level works, for calls and for items, and the doctor names it", async () => {
  const file = script(`con <- ${opening(postgres.port)}
    ask <- function(fails) { if (fails) { DBI::dbBegin(con); DBI::dbGetQuery(con, 'select 1/0') }; (${ASK})(con) }`);
  const [R, { stdout }] = await Promise.all([
    connectForTest({ runtime: 'rscript', packages: [file] }),
    drover(['doctor', '--packages', file]),
  ]);
  expect(stdout).toMatch(new RegExp(`note +Packages .*127.0.0.1:${postgres.port}.*drover::resource`));
  expect(await R.call('shop', 'ask', [false])).toBe(true);
  // The first leaves its transaction failed.
  expect((await R.map('shop', 'ask', [[true], [false]], { chunkSize: 2 }))[1]).toBe(true);
});

test('a start that reads a database and closes it gets snapshots, and its driver serves the calls', async () => {
  const prologue = `driver <- RPostgreSQL::PostgreSQL(); con <- ${opening(postgres.port, 'driver')}
    first <- (${ASK})(con); DBI::dbDisconnect(con)
    db <- drover::resource(function() ${opening(postgres.port, 'driver')}); second <- (${ASK})(db())`;
  const R = await connectForTest({ runtime: 'rscript', prologue });
  for (const _ of [1, 2]) expect(await R.eval(`c(first, second, (${ASK})(db()))`)).toEqual([true, true, true]);
  expect(await R.workers()).toMatchObject([{ isolation: 'snapshot' }]);
  await expect.poll(sessions).toBe('0');
});
