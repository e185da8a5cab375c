// Reads what the harness's `help_pages` takes from Rd files.
import { type Docs, type Page, type Passage, toDocs } from './docs.js';
import { startsLikeType, startsWithType } from './leading-type.js';

export interface HelpPage {
  file: string;
  aliases: string[];
  title: string;
  description: string;
  /** An item may name several arguments, with commas. */
  items: { names: string; text: string; line: number }[];
  value: { text: string; line: number };
}

export function readHelpPages(pages: HelpPage[], isTyped: boolean): Docs {
  const byName = new Map<string, Page>();
  const problems = new Map<string, string>();
  for (const { file, aliases, title, description, items, value } of pages) {
    const params = new Map<string, Passage>();
    for (const { names, text, line } of items) {
      for (const name of names.split(',')) params.set(name.trim(), { text: tidy(text), place: `${file}:${line}` });
    }
    const place = `${file}:${value.line}`;
    // roxygen2 joins the values of a page's functions in the order of their aliases, after that of the page itself.
    const values = isTyped ? valuesOf(tidy(value.text)) : [tidy(value.text)];
    const surplus = aliases.length - values.length;
    const isMatched = surplus === 0 || (surplus === 1 && file.endsWith(`/${aliases[0]}.Rd`));
    for (const [at, name] of aliases.entries()) {
      const text = values.length === 1 ? values[0] : values[at - surplus];
      if (values.length > 1 && !isMatched && values.some(startsWithType)) {
        problems.set(name, `${place}: its functions have ${values.length} types of value. Give each one a @return.`);
      }
      byName.set(name, {
        title: tidy(title).replaceAll('\n', ' ') || undefined,
        description: tidy(description) || undefined,
        params,
        value: text ? { text, place: `${file}:${value.line + linesAbove(text, value.text)}` } : undefined,
      });
    }
  }
  const docs = toDocs(byName, isTyped);
  for (const [name, problem] of problems) docs.get(name)?.problems.push(problem);
  return docs;
}

/** Cuts the text before each paragraph that starts with a type. */
function valuesOf(text: string): string[] {
  const values: string[] = [];
  for (const paragraph of text.split('\n\n')) {
    if (values.length === 0 || startsLikeType(paragraph)) values.push(paragraph);
    else values[values.length - 1] += `\n\n${paragraph}`;
  }
  return values;
}

function linesAbove(part: string, whole: string): number {
  const text = whole.trimStart();
  return text.slice(0, Math.max(0, text.indexOf(part.split('\n')[0]))).split('\n').length - 1;
}

function tidy(text: string): string {
  return text
    .split('\n')
    .map((line) => line.trim())
    .join('\n')
    .replace(/\n{3,}/g, '\n\n')
    .trim();
}
