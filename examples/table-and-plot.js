// Rows go to dplyr and come back summed. ggplot2 then draws them, into ./sales.png.
import { writeFile } from 'node:fs/promises';
import { connect } from 'drover';

const sales = [
  { city: 'Lyon', amount: 120 },
  { city: 'Nîmes', amount: 80 },
  { city: 'Lyon', amount: 45 },
];

const R = await connect({ preload: ['dplyr', 'ggplot2'] });
try {
  const totals = await R.eval('sales |> group_by(city) |> summarise(total = sum(amount))', { sales });
  console.log(JSON.stringify(totals));

  const job = await R.submitEval('ggplot(totals, aes(city, total)) + geom_col()', { totals });
  const { plots } = await job.result();
  await writeFile('sales.png', plots[0].data);
} finally {
  await R.close();
}
