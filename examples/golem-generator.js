// Makes a golem project, shows R's output as it comes, and saves the project under the current directory.
import { connect } from 'drover';

const [name = 'myapp'] = process.argv.slice(2);
// A plain name keeps the project inside the job's directory.
if (!/^[A-Za-z][A-Za-z0-9]+$/.test(name)) throw new Error(`'${name}' is not a name for an R package.`);

const R = await connect({ redis: process.env.DROVER_REDIS });
try {
  const job = await R.submit('golem', 'create_golem', { path: name, open: false });
  for await (const event of job.events()) {
    if (event.type === 'stdout' || event.type === 'stderr') process.stderr.write(event.text);
  }
  const result = await job.result();
  const saved = await result.saveFiles('.');
  console.log(`Saved ${saved.length} files in ./${name}`);
} finally {
  await R.close();
}
