const { once } = require('node:events');
const { readFileSync, writeFileSync } = require('node:fs');
const { waiter } = require('drover/hordes');

const codeOf = (error) => error.code;

(async () => {
  const gated = await waiter(
    '1 + 1; cat("READY"); while (!file.exists("go")) Sys.sleep(0.02); writeLines("went on", "out.txt")',
    { solve_on: 'READY' },
  );
  writeFileSync('go', '');
  const [status] = await once(gated.proc, 'close');
  const endless = await waiter('message("Listening on 1"); repeat Sys.sleep(0.05)', 'Listening on');
  const killed = endless.proc.kill();
  await once(endless.proc, 'exit');
  console.log(
    JSON.stringify({
      output: Buffer.isBuffer(gated.raw_output) && gated.raw_output.toString(),
      status,
      written: readFileSync('out.txt', 'utf8'),
      killed,
      errorOn: await waiter('cat("Error: no\\n"); repeat Sys.sleep(0.05)', { solve_on: 'done' }).catch(codeOf),
    }),
  );
})();
