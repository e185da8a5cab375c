// Random sequences of calls on one thread. Each call marks all that it makes, and ends in one of the possible ways.
import { r } from 'drover';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { collect } from '../behaviour/output.js';
import { onEachMode } from './modes.js';

const MARK = /<\d+>/g;
const text = (bytes) => Buffer.from(bytes).toString();
/** A page's mark is its colour, as the text of an SVG is drawn as curves. */
const colourOf = (id) => `rgb(${id % 100}%,${Math.floor(id / 100)}%,7%)`;
const coloursIn = (plots) =>
  plots.flatMap(({ data }) =>
    [...text(data).matchAll(/rgb\(([\d.]+)%, ?([\d.]+)%, ?([\d.]+)%\)/g)]
      .map((match) => match.slice(1).map((part) => Math.round(Number(part))))
      .filter(([, , blue]) => blue === 7)
      .map((parts) => `rgb(${parts.join('%,')}%)`),
  );

/** R source in which `mark` and `id` are the call's, and where a completed call must have that mark. */
const ACTIONS = {
  print: ['cat(mark)', 'stdout'],
  'write to stderr': ['cat(mark, file = stderr())', 'stderr'],
  message: ["message(strrep(' ', 9000), mark)", 'stderr'],
  warn: ['warning(mark)', 'warnings'],
  'warn with a message': ['warning(simpleMessage(mark))', 'warnings'],
  'catch an error': ['try(stop(mark))', 'stderr'],
  'report progress': ['drover::progress(0.5, mark)', 'events'],
  plot: ['plot.new(); rect(0, 0, 1, 1, col = rgb(id %% 100, id %/% 100, 7, maxColorValue = 100)); plot.new()', 'plots'],
  'write a file': ["cat(mark, file = 'file')", 'files'],
  'leave a file open': ["cat(mark, file = file('open', 'w'))", 'files'],
  'write a temporary file': ['writeLines(mark, tempfile())'],
  'set things': ['options(mark = mark); Sys.setenv(MARK = mark); .left <- mark'],
};

const NATIVE_ACTIONS = {
  'run a child': ['system(paste("echo", shQuote(mark)))', 'stdout'],
  fork: [
    'parallel::mclapply(1:2, function(i) { message(mark); warning(mark) }, mc.cores = 2, mc.silent = TRUE)',
    'stderr',
  ],
  'leave a child writing': ['system(writer(""))'],
  'leave a daemon writing': ['system(writer("setsid"))'],
  'leave a fork writing': ['parallel::mcparallel(repeat { cat(mark); warning(mark); Sys.sleep(0.002) })'],
};

const PRELUDE = `
  seen <- c(geterrmessage(), getOption('mark'), Sys.getenv('MARK'), get0('.left'), names(warnings()),
    unlist(lapply(dir(c('.', tempdir()), full.names = TRUE), readLines, warn = FALSE)))
  cat(seen)
  writer <- function(start) {
    loop <- sprintf('while :; do echo "%s" | tee -a child %s/child /dev/stderr; echo "%1$s" >&2; done', mark, tempdir())
    paste(start, 'sh -c', shQuote(sub(' /dev/stderr', '', loop)), '&')
  }`;

const ENDINGS = {
  value: ['mark', undefined],
  'large value': ["paste0(strrep(' ', 2e4), mark)", undefined],
  error: ['stop(mark)', 'R_ERROR'],
  timeout: ['repeat cat(mark, file = stderr())', 'TIMEOUT'],
  cancel: ["cat('waiting'); repeat { message(mark); cat(mark) }", 'CANCELLED'],
  quit: ['quit()', 'CRASHED'],
};

const NATIVE_ENDINGS = { kill: ['tools::pskill(Sys.getpid(), 9)', 'CRASHED'] };

onEachMode([], (context) => {
  const { native, options } = context;
  const actions = { ...ACTIONS, ...(native && NATIVE_ACTIONS) };
  const endings = { ...ENDINGS, ...(native && NATIVE_ENDINGS) };
  const calls = fc.record({
    does: fc.shuffledSubarray(Object.keys(actions), { minLength: 1, maxLength: 5 }),
    // Half of the calls complete, as it is those that show what the others left.
    ends: fc.oneof(fc.constantFrom('value', 'large value'), fc.constantFrom(...Object.keys(endings).slice(2))),
  });
  const slow = native ? 1 : options.isolation === 'process' ? 10 : 2;
  const numRuns = Math.ceil((process.env.LONG_RUN ? 40 : 4) / slow);
  let lastId = 0;

  function prepare({ does, ends }) {
    const id = ++lastId;
    const steps = [...does.map((action) => actions[action][0]), endings[ends][0]];
    return { id, does, ends, source: `id <- ${id}; mark <- paste0('<', id, '>'); ${PRELUDE}; ${steps.join('; ')}` };
  }

  function check({ id, does, ends }, end, events) {
    const places = {
      value: String(end.value ?? end.message),
      stdout: end.stdout,
      stderr: end.stderr,
      warnings: JSON.stringify(end.warnings),
      files: Object.values(end.files ?? {})
        .map(text)
        .join(),
      events: events && JSON.stringify(events),
      error: JSON.stringify(end.r ?? ''),
    };
    const colours = coloursIn(end.plots ?? []);
    const foreign = [...(Object.values(places).join().match(MARK) ?? []), ...colours];
    expect(new Set(foreign.filter((mark) => mark !== `<${id}>` && mark !== colourOf(id)))).toEqual(new Set());
    expect(end.code).toBe(endings[ends][1]);
    if (end.code) return;
    expect(end.plots).toHaveLength(does.includes('plot') ? 2 : 0);
    for (const place of ['value', ...does.flatMap((action) => actions[action][1] ?? [])]) {
      if (place === 'plots') expect(colours).toContain(colourOf(id));
      else if (places[place] !== undefined) expect(places[place]).toContain(`<${id}>`);
    }
  }

  const plots = { format: 'svg', width: 300, height: 300 };

  test('no call holds the mark of another, and none that completed lacks its own', { timeout: 3_000_000 }, async () => {
    const property = fc.asyncProperty(fc.array(calls, { minLength: 8, maxLength: 8 }), async (sequence) => {
      for (const call of sequence.map(prepare)) {
        const job = await context.R.submitEval(
          call.source,
          {},
          { plots, timeout: call.ends === 'timeout' ? 250 : 60_000 },
        );
        if (call.ends === 'cancel') await job.waitFor('waiting').then(() => job.cancel());
        check(call, await job.result().catch((error) => error), await collect(job.events()));
      }
    });
    await fc.assert(property, { seed: 20_261_221, numRuns, endOnFailure: true });
  });

  test("nor do a batch's items, which share a process", { timeout: 3_000_000 }, async () => {
    const items = calls.filter(({ ends }) => ends !== 'cancel' && ends !== 'timeout');
    const quick = fc.record({ does: fc.subarray(['print', 'warn', 'set things']), ends: fc.constant('value') });
    const property = fc.asyncProperty(
      fc.array(fc.oneof(items, quick), { minLength: 12, maxLength: 12 }),
      async (sequence) => {
        const prepared = sequence.map(prepare);
        const lists = prepared.map(({ source }) => [r.code(source)]);
        const batch = await context.R.batch('base', 'identity', lists, { plots, chunkSize: 12 });
        for await (const { index, result, error } of batch.results({ details: true }))
          check(prepared[index], result ?? error);
      },
    );
    await fc.assert(property, { seed: 20_261_221, numRuns: Math.ceil(numRuns / 2), endOnFailure: true });
  });
});
