import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { go, withQuery } from '../location.js';

const TYPING_MS = 250;

interface Props {
  section: string;
  query: Record<string, string>;
}

/** The search and the state of a list. A change goes back to its first page. */
export function Filters({ section, query, states }: Props & { states: readonly string[] }): JSX.Element {
  const { search = '', state = '', function: name } = query;
  const pathWith = (change: object): string => withQuery(section, { search, state, function: name, ...change });
  const [typed, setTyped] = useState(search);
  const sent = useRef(search);
  useEffect(() => {
    if (search !== sent.current) setTyped(search);
    sent.current = search;
  }, [search]);
  useEffect(() => {
    if (typed.trim() === sent.current) return;
    const timer = setTimeout(() => {
      sent.current = typed.trim();
      go(pathWith({ search: sent.current }), true);
    }, TYPING_MS);
    return () => clearTimeout(timer);
  }, [typed, state, name]);
  return (
    <search class="filters">
      <input
        type="search"
        aria-label="Search by id or function"
        placeholder="Search by id or function"
        maxLength={200}
        value={typed}
        onInput={({ currentTarget }) => setTyped(currentTarget.value)}
      />
      <nav class="tabs" aria-label="State">
        {['', ...states].map((each) => (
          <a key={each} href={`#/${pathWith({ state: each })}`} aria-current={each === state ? 'true' : undefined}>
            {each || 'all'}
          </a>
        ))}
      </nav>
      {name && (
        <a class="chip code" href={`#/${pathWith({ function: undefined })}`} aria-label={`Stop showing only ${name}`}>
          {name} ×
        </a>
      )}
    </search>
  );
}

export function Pager({ section, query, next }: Props & { next: string | undefined }): JSX.Element | null {
  if (!next && !query.cursor) return null;
  return (
    <nav class="pager" aria-label="Pages">
      {query.cursor && (
        <a class="button" href={`#/${withQuery(section, { ...query, cursor: undefined })}`}>
          Newest
        </a>
      )}
      {next && (
        <a class="button" href={`#/${withQuery(section, { ...query, cursor: next })}`}>
          Older
        </a>
      )}
    </nav>
  );
}

/** The request for a list, with only the parameters that the API takes. */
export function listPath(section: string, { search, state, function: name, cursor }: Props['query']): string {
  return withQuery(section, { search, state, function: name, cursor });
}
