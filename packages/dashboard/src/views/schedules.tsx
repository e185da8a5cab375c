import type { JSX } from 'preact';
import { pathOf } from '../api.js';
import { dateTime, duration } from '../format.js';
import { withQuery } from '../location.js';
import { Empty, Heading, Pending, Time } from '../parts/common.js';
import { type Column, Table } from '../parts/table.js';
import { useNow, usePoll } from '../polling.js';
import type { Schedule } from '../types.js';

export function Schedules(): JSX.Element {
  const list = usePoll<{ schedules: Schedule[] }>('schedules');
  const now = useNow();
  const columns: Column<Schedule>[] = [
    {
      title: 'Name',
      look: 'lead',
      cell: ({ name }) => <a href={`#/${withQuery('jobs', { search: `${name}@` })}`}>{name}</a>,
    },
    { title: 'Function', look: 'wide bare', cell: ({ call }) => <code>{call}</code> },
    {
      title: 'When',
      cell: ({ cron, tz, every = 0 }) =>
        cron ? (
          <>
            <code>{cron}</code> <span class="quiet">{tz}</span>
          </>
        ) : (
          `every ${duration(every)}`
        ),
    },
    {
      title: 'Next run',
      cell: ({ nextAt }) => (
        <>
          <Time time={nextAt} now={now} /> <span class="quiet">({dateTime(nextAt)})</span>
        </>
      ),
    },
    {
      title: 'Last run',
      cell: ({ lastJob }) =>
        lastJob && (
          <a href={`#/${pathOf('job', lastJob)}`}>
            <Time time={Date.parse(lastJob.split('@')[1])} now={now} />
          </a>
        ),
    },
  ];
  return (
    <>
      <Heading title="Schedules" />
      <Pending of={list} />
      {list.data && (
        <div class="card">
          {list.data.schedules.length > 0 ? (
            <Table rows={list.data.schedules} columns={columns} keyOf={({ name }) => name} />
          ) : (
            <Empty>
              No schedules of allowed functions. Set one with <code>drover schedule set</code>.
            </Empty>
          )}
        </div>
      )}
    </>
  );
}
