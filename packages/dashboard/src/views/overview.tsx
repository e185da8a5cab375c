import type { JSX } from 'preact';
import { count, duration } from '../format.js';
import type { Place } from '../location.js';
import { type Bar, Chart } from '../parts/chart.js';
import { Card, Heading, Pending } from '../parts/common.js';
import { usePoll } from '../polling.js';
import type { Job, Minute, Stats, Worker } from '../types.js';
import { JobTable } from './jobs.js';
import { WorkerTable } from './workers.js';

const MINUTE_MS = 60_000;
/** How many minutes each range has, and how many of them make a bar. */
const RANGES: Record<string, [minutes: number, step: number]> = {
  '15m': [15, 1],
  '1h': [60, 1],
  '6h': [360, 6],
  '24h': [1440, 24],
};

type Sums = (name: keyof Minute) => number;

export function Overview({ query }: Place): JSX.Element {
  const range = Object.hasOwn(RANGES, query.range) ? query.range : '1h';
  const [length, step] = RANGES[range];
  const stats = usePoll<Stats>('stats');
  const history = usePoll<{ now: number; minutes: Minute[] }>(`stats/history?minutes=${length}`).data;
  const workers = usePoll<{ workers: Worker[] }>('workers?limit=1000').data?.workers;
  const failures = usePoll<{ jobs: Job[] }>(stats.data?.failed ? 'jobs?state=failed&limit=5' : undefined).data?.jobs;
  return (
    <>
      <Heading title="Overview">
        <nav class="tabs" aria-label="Range">
          {Object.keys(RANGES).map((each) => (
            <a key={each} href={`#/?range=${each}`} aria-current={each === range ? 'true' : undefined}>
              {each}
            </a>
          ))}
        </nav>
      </Heading>
      <Pending of={stats} />
      {stats.data && history && <Tiles stats={stats.data} sum={sumsOf(history.minutes)} range={range} />}
      {history && <Charts {...history} length={length} step={step} />}
      {workers && (
        <Card title="Workers">
          <WorkerTable workers={workers} />
        </Card>
      )}
      {failures && failures.length > 0 && (
        <Card title="Latest failures" extra={<a href="#/jobs?state=failed">All failed jobs</a>}>
          <JobTable jobs={failures} />
        </Card>
      )}
    </>
  );
}

function sumsOf(minutes: Minute[]): Sums {
  return (name) => minutes.reduce((total, minute) => total + minute[name], 0);
}

function Tiles({ stats, sum, range }: { stats: Stats; sum: Sums; range: string }): JSX.Element {
  const tiles: [state: string, label: string, number: number][] = [
    ['running', 'Running', stats.running],
    ['queued', 'Queued', stats.queued],
    ['waiting', 'Waiting for inputs', stats.waiting],
    ['delayed', 'Delayed', stats.delayed],
    ['completed', `Completed in ${range}`, sum('completed')],
    ['failed', `Failed in ${range}`, sum('failed')],
  ];
  return (
    <div class="tiles">
      {tiles.map(([state, label, number]) => (
        <a key={state} class={`tile ${number > 0 ? state : ''}`} href={`#/jobs?state=${state}`}>
          <span class="quiet">{label}</span>
          <strong>{count(number)}</strong>
        </a>
      ))}
    </div>
  );
}

function Charts({
  now,
  minutes,
  length,
  step,
}: {
  now: number;
  minutes: Minute[];
  length: number;
  step: number;
}): JSX.Element {
  const first = MINUTE_MS * (Math.floor(now / MINUTE_MS) + 1 - length);
  const slots = Array.from({ length: length / step }, (_, slot) => {
    const at = first + slot * step * MINUTE_MS;
    return { at, sum: sumsOf(minutes.filter((minute) => minute.at >= at && minute.at < at + step * MINUTE_MS)) };
  });
  const barsOf = (values: (sum: Sums) => number[]): Bar[] => slots.map(({ at, sum }) => ({ at, values: values(sum) }));
  const each = <span class="quiet">{step === 1 ? 'each minute' : `each ${step} minutes`}</span>;
  return (
    <div class="charts">
      <Card title="Throughput" extra={each}>
        <Chart
          bars={barsOf((sum) => [sum('completed'), sum('items') - sum('failedItems')])}
          series={[
            { name: 'jobs', tone: 'completed' },
            { name: 'batch items', tone: 'running' },
          ]}
          format={count}
        />
      </Card>
      <Card title="Waits" extra={<span class="quiet">from submission to start</span>}>
        <Chart
          bars={barsOf((sum) => [sum('waitMs') / (sum('started') || 1)])}
          series={[{ name: 'on average', tone: 'waiting' }]}
          format={duration}
        />
      </Card>
      <Card title="Failures" extra={each}>
        <Chart
          bars={barsOf((sum) => [sum('failed'), sum('failedItems')])}
          series={[
            { name: 'jobs', tone: 'failed' },
            { name: 'batch items', tone: 'delayed' },
          ]}
          format={count}
        />
      </Card>
    </div>
  );
}
