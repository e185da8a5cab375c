import type { JSX } from 'preact';
import { pathOf } from '../api.js';
import { asShown, duration, shortId } from '../format.js';
import type { Place } from '../location.js';
import { Empty, Heading, Pending, State, Time } from '../parts/common.js';
import { Filters, listPath, Pager } from '../parts/filters.js';
import { type Column, Table } from '../parts/table.js';
import { spansOf } from '../parts/timeline.js';
import { useNow, usePoll } from '../polling.js';
import { JOB_STATES, type Job } from '../types.js';

export function Jobs({ query }: Place): JSX.Element {
  const page = usePoll<{ jobs: Job[]; next?: string }>(listPath('jobs', query));
  const isFiltered = Object.keys(query).length > 0;
  return (
    <>
      <Heading title="Jobs" />
      <Filters section="jobs" query={query} states={JOB_STATES} />
      <Pending of={page} />
      {page.data && (
        <div class="card">
          {page.data.jobs.length > 0 ? (
            <JobTable jobs={page.data.jobs} />
          ) : (
            <Empty>{isFiltered ? 'No job matches.' : 'No jobs yet. A job is listed until its result expires.'}</Empty>
          )}
        </div>
      )}
      <Pager section="jobs" query={query} next={page.data?.next} />
    </>
  );
}

export function JobTable({ jobs }: { jobs: Job[] }): JSX.Element {
  const now = useNow();
  const columns: Column<Job>[] = [
    {
      title: 'Function',
      look: 'wide lead',
      cell: ({ id, name, state, error }) => (
        <>
          <a class="code" href={`#/${pathOf('job', id)}`}>
            {name}
          </a>
          {state === 'failed' && error && (
            <span class="reason">
              {error.code}: {asShown(error.message)}
            </span>
          )}
        </>
      ),
    },
    { title: 'State', look: 'bare', cell: ({ state }) => <State state={state} /> },
    {
      title: 'Id',
      cell: ({ id }) => (
        <span class="code quiet id" title={id}>
          {shortId(id)}
        </span>
      ),
    },
    { title: 'Submitted', look: 'bare', cell: ({ createdAt }) => <Time time={createdAt} now={now} /> },
    { title: 'Waited', look: 'right minor', cell: (job) => duration(spansOf(job, now).wait) },
    { title: 'Ran', look: 'right', cell: (job) => ranFor(spansOf(job, now).run) },
  ];
  return <Table rows={jobs} columns={columns} keyOf={({ id }) => id} />;
}

function ranFor(ms: number | undefined): string | undefined {
  return ms === undefined ? undefined : duration(ms);
}
