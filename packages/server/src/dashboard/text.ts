// A job's output and error, as R's console would have shown them.
import { stripVTControlCharacters } from 'node:util';
import type { DroverError, JobEvent } from '#client/api.js';

const MAX_LINES = 1000;

export async function outputLines(events: AsyncIterable<JobEvent>): Promise<string[]> {
  let text = '';
  let midLine = false;
  for await (const event of events) {
    const note = noteOf(event);
    const more: string = 'text' in event ? event.text : note ? `${midLine ? '\n' : ''}${note}\n` : '';
    text += more;
    if (more) midLine = !more.endsWith('\n');
  }
  const lines = text ? stripVTControlCharacters(text).replace(/\n$/, '').split(/\r?\n/) : [];
  const hidden = lines.length - MAX_LINES;
  return hidden > 0 ? [`[${hidden} earlier lines are not shown]`, ...lines.slice(hidden)] : lines;
}

export function errorLines({ code, message, r }: DroverError): string[] {
  const traceback = r?.traceback.map((call, index) => `  ${index + 1}. ${call}`) ?? [];
  const heading = `${code}${r?.call ? ` in ${r.call}` : ''}: ${stripVTControlCharacters(message)}`;
  return traceback.length > 0 ? [heading, 'Traceback:', ...traceback] : [heading];
}

function noteOf(event: JobEvent): string | undefined {
  if (event.type === 'warning') return `Warning${event.call ? ` in ${event.call}` : ''}: ${event.message}`;
  if (event.type === 'progress') return `[${Math.round(event.fraction * 100)}%] ${event.message ?? ''}`.trimEnd();
  if (event.type === 'truncated') return "[Output over the worker's maxOutput is left out here.]";
  if (event.type === 'state' && event.state === 'running' && event.attempt > 1) return `[Attempt ${event.attempt}]`;
}
