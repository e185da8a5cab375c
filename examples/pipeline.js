// Sends four steps to a queue's workers, and exits at once: store a table, fit a model, score in a batch, and report.
// Usage: DROVER_REDIS=redis://localhost node pipeline.js [TITLE] [WEBHOOK]
import { connect, r } from 'drover/client';

const [title = 'Expected sales', webhook] = process.argv.slice(2);
const history = Array.from({ length: 200 }, (_, at) => {
  const [price, visitors] = [10 + (at % 7), 100 + ((at * 37) % 50)];
  return { price, visitors, sales: 40 - 2 * price + 0.3 * visitors + Math.sin(at) };
});
const prices = [10, 12, 14, 16];
const REPORT = `
  table <- data.frame(price = prices, sales = round(unlist(scores)))
  write.csv(table, "report.csv", row.names = FALSE)
  plot(table, type = "b", main = title)`;

// With the cache, a second run computes only the steps whose inputs have changed.
const R = await connect({ redis: process.env.DROVER_REDIS ?? 'redis://localhost', defaults: { cache: true } });
try {
  const data = await R.put(history);
  const fit = await R.submit('stats', 'lm', [r.formula('sales ~ price + visitors'), data], { output: 'exact' });
  const lists = prices.map((price) => ({ newdata: [{ price, visitors: 120 }] }));
  const scores = await R.batch('stats', 'predict', lists, { shared: { object: fit }, output: 'exact' });
  const report = await R.submitEval(REPORT, { prices, scores, title }, { webhook });
  console.log(JSON.stringify({ fit: fit.id, scores: scores.id, report: report.id }));
} finally {
  await R.close();
}
