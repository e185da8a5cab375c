import type { JSX } from 'preact';
import { shortId } from '../format.js';
import { type Place, withQuery } from '../location.js';
import { Empty, Heading, Pending, State, Time } from '../parts/common.js';
import { type Column, Table } from '../parts/table.js';
import { useNow, usePoll } from '../polling.js';
import type { Worker } from '../types.js';

export function Workers({ query: { search } }: Place): JSX.Element {
  const list = usePoll<{ workers: Worker[] }>(withQuery('workers', { limit: '1000', search }));
  const isGone = search && list.data?.workers.length === 0;
  return (
    <>
      <Heading title="Workers">
        {search && (
          <a class="button" href="#/workers">
            Show all
          </a>
        )}
      </Heading>
      <Pending of={list} />
      {list.data && (
        <div class="card">
          {isGone ? <Empty>That worker is no longer running.</Empty> : <WorkerTable workers={list.data.workers} />}
        </div>
      )}
    </>
  );
}

export function WorkerTable({ workers }: { workers: Worker[] }): JSX.Element {
  const now = useNow();
  if (workers.length === 0)
    return (
      <Empty>
        No worker is running, so jobs wait. Start one with <code>drover worker</code>.
      </Empty>
    );
  const columns: Column<Worker>[] = [
    {
      title: 'Worker',
      look: 'wide lead',
      cell: ({ id, host, sick }) => (
        <>
          {host}{' '}
          <span class="code quiet" title={id}>
            {shortId(id)}
          </span>
          {sick && (
            <span class="reason whole">
              R cannot start on {sick.threads} of its threads. {sick.reason}
            </span>
          )}
        </>
      ),
    },
    { title: 'Health', look: 'bare', cell: ({ sick }) => <State state={sick ? 'sick' : 'healthy'} /> },
    { title: 'Busy', cell: ({ busy, threads }) => `${busy} of ${threads}` },
    {
      title: 'Runs',
      look: 'bare',
      cell: ({ runtime, rVersion }) => `${runtime === 'webr' ? 'webR, R' : 'R'} ${rVersion}`,
    },
    {
      title: 'Isolation',
      look: 'minor',
      cell: ({ isolation, whyNotSnapshot }) => <span title={whyNotSnapshot}>{isolation}</span>,
    },
    {
      title: 'Code',
      look: 'minor',
      cell: ({ fingerprint }) => (
        <span class="code quiet" title="Workers share cached results when this is equal">
          {fingerprint.slice(0, 8)}
        </span>
      ),
    },
    { title: 'Started', cell: ({ startedAt }) => <Time time={startedAt} now={now} /> },
  ];
  return <Table rows={workers} columns={columns} keyOf={({ id }) => id} />;
}
