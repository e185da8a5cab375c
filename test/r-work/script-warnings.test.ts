// What Drover tells of code that loads, but may not do what its author expects.
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { writeTree } from '../support/library-files.js';
import { drover, tempFolder } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { startWorkerProcess } from '../support/workers.js';
import { connectForTest, writePackage } from './packages.js';

const lockOf = (versions, R) =>
  JSON.stringify({
    R: R && { Version: R },
    Packages: Object.fromEntries(Object.entries(versions).map(([Package, Version]) => [Package, { Package, Version }])),
  });

const folder = writeTree(tempFolder(), {
  '.git/HEAD': '',
  'pinned/renv.lock': lockOf({ MASS: '1.0-1', absent: '1.0' }, '3.6.3'),
  'pinned/R/pinned.R': 'f <- function() 1',
  'packed/packrat/packrat.lock': 'PackratFormat: 1.4\n\nPackage: nlme\nVersion: 0.1\n',
  'packed/packed.R': 'f <- function() 1',
  'packed/.Renviron': 'REGION=north\n',
  'quiet/renv.lock': lockOf({ absent: '1.0' }),
  'quiet/.Rprofile': 'source("renv/activate.R")\n',
  'quiet/quiet.R': 'f <- function() Sys.getenv(c("SHOP_UNSET", "R_CONFIG_ACTIVE"))',
  'api.R': '#* @filter auth\nfunction(req) plumber::forward()\n#* @get /echo\nfunction(text) text',
  'label.R': "#' @param unit (`string`)\n#' @param how (`function`)\nlabel <- function(unit, how) unit",
  'shop/config.yml':
    'default:\n  host: dev\n  password: !expr Sys.getenv("R_SHOP_PASSWORD")\nproduction:\n  host: live\n',
  'shop/shop.R': 'settings <- config::get()\nf <- function() c(settings$host, settings$password)',
});
const scripts = ['pinned/R/pinned.R', 'packed/packed.R', 'quiet/quiet.R', 'api.R', 'label.R', 'shop/shop.R'];
const source = writePackage('locked', { 'renv.lock': '{ not JSON', 'R/a.R': 'f <- function() 1' });
const packages = [...scripts.map((file) => join(folder, file)), source];
const VARIABLES = { R_CONFIG_ACTIVE: 'production', R_SHOP_PASSWORD: 'hunter2' };

const WARNINGS = [
  /pinned\/renv\.lock' pins other versions .*: MASS 1\.0-1 \(here 7[\d.-]+\), R 3\.6\.3 \(here [\d.]+\)\. /,
  /packrat\.lock' pins other versions .*: nlme 0\.1 \(here/,
  /R does not read the \.Renviron beside 'packed\.R'/,
  /'api\.R' is a plumber file\. Its #\* routes and filters are not served/,
  /label\.R:1: \(`string`\) is not a type.*not checked.*write \(`character`\)/,
  /'shop\.R' reads R_SHOP_PASSWORD, which this process has and R is not given/,
  /locked\/renv\.lock' could not be read/,
];

function setVariables(variables) {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
}

test('an embedded connection warns, and R gets the choice of settings but not the secret', async () => {
  setVariables(VARIABLES);
  const warnings = [];
  const listen = ({ message }) => warnings.push(message);
  process.on('warning', listen);
  onTestFinished(() => process.off('warning', listen));
  const R = await connectForTest({ packages });
  expect(await R.call('shop', 'f')).toEqual(['live', '']);
  expect(warnings).toEqual(WARNINGS.map((pattern) => expect.stringMatching(pattern)));
  expect(warnings.join()).not.toContain('hunter2');
});

test('a worker logs a warning', async () => {
  const worker = await startWorkerProcess({ redis: (await startRedis()).url, packages: [packages[0]] });
  const [line] = await worker.waitFor(/^.*renv\.lock.*$/m);
  expect(JSON.parse(line).msg).toMatch(WARNINGS[0]);
});

test('doctor gives each warning, and lists every type that is not checked', async () => {
  setVariables(VARIABLES);
  const { code, stdout } = await drover(['doctor', '--packages', packages.join()]);
  const notes = stdout.split('\n').filter((line) => line.startsWith('note'));
  expect(code).toBe(0);
  for (const pattern of [...WARNINGS, /label\.R:2: \(`function`\) is not a type/, /api loads, and exports 0/]) {
    expect(notes.filter((line) => pattern.test(line))).toHaveLength(1);
  }
});

test('the choice of settings reaches webR, and is part of the fingerprint [long]', async () => {
  const startWith = async (runtime, choice) => {
    setVariables({ R_CONFIG_ACTIVE: choice });
    const R = await connectForTest({ runtime });
    expect(await R.call('base', 'Sys.getenv', ['R_CONFIG_ACTIVE'])).toBe(choice);
    return (await R.workers())[0].fingerprint;
  };
  await startWith('webr', 'production');
  expect(await startWith('rscript', 'production')).not.toBe(await startWith('rscript', 'staging'));
});
