import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { asShown } from '../format.js';
import type { Output } from '../job-output.js';

/** A job's output. It keeps to the end as more comes, unless the reader has scrolled up. */
export function Console({ output: { pieces, isCut } }: { output: Output }): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  const isAtEnd = useRef(true);
  useLayoutEffect(() => {
    if (isAtEnd.current) box.current?.scrollTo({ top: box.current.scrollHeight });
  }, [pieces]);
  const onScroll = ({ currentTarget }: { currentTarget: HTMLElement }): void => {
    isAtEnd.current = currentTarget.scrollHeight - currentTarget.scrollTop - currentTarget.clientHeight < 20;
  };
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it is scrolled by the arrow keys.
    <div class="console" role="log" aria-label="Output" tabIndex={0} ref={box} onScroll={onScroll}>
      {isCut && <span class="note">Earlier output is not shown here.</span>}
      {pieces.map(({ id, kind, text }) => (
        <span key={id} class={kind}>
          {asShown(text)}
        </span>
      ))}
    </div>
  );
}
