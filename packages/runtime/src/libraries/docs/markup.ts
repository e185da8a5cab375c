// Roxygen comments may hold Rd markup. This gives the text that the harness's help.R takes from the same markup.

const WORDS: Record<string, string> = { dots: '...', ldots: '...', R: 'R', cr: '\n', tab: ' ', item: '- ' };
const CODE = ['code', 'verb', 'samp'];
/** Of two arguments, these show the second. */
const SECOND = ['eqn', 'deqn', 'href', 'tabular'];
const STYLES = `emph strong bold link linkS4class pkg file var url email doi env option command acronym dfn cite kbd
  itemize enumerate describe preformatted enc`.split(/\s+/);

/** A span of Markdown code, an escaped character, or a macro's name and option. */
const MARK = /(`+)[^`].*?\1|\\([%{}])|\\([A-Za-z]\w*)(?:\[[^\]\n]*\](?=\{))?/gs;
const MAX_DEPTH = 20;

/** Plain text, with code between backticks. What is no known macro stays, as it may be a path or a pattern. */
export function withoutMarkup(text: string, depth = 0): string {
  if (!text.includes('\\') || depth > MAX_DEPTH) return text;
  let plain = '';
  let end = 0;
  for (const { 0: mark, 2: escaped, 3: macro, index } of text.matchAll(MARK)) {
    if (index < end) continue;
    const args = macro ? argumentsAt(text, index + mark.length) : [];
    const shown = macro
      ? show(
          macro,
          args.map((arg) => withoutMarkup(arg, depth + 1)),
        )
      : escaped;
    if (shown === undefined) continue;
    plain += text.slice(end, index) + shown;
    end = index + mark.length + args.reduce((sum, { length }) => sum + length + 2, 0);
    if (macro === 'item' && text[end] === ' ') end++;
  }
  return plain + text.slice(end);
}

function show(macro: string, [first, second]: (string | undefined)[]): string | undefined {
  if (macro === 'item' && second !== undefined) return `- ${first}: ${second}`;
  if (Object.hasOwn(WORDS, macro)) return WORDS[macro] + (first ?? '');
  if (first === undefined) return undefined;
  if (CODE.includes(macro)) return first.includes('`') ? `\`\` ${first} \`\`` : `\`${first}\``;
  if (macro === 'sQuote') return `'${first}'`;
  if (macro === 'dQuote') return `"${first}"`;
  if (SECOND.includes(macro)) return second ?? first;
  return STYLES.includes(macro) ? first : undefined;
}

/** What stands in the one or two pairs of braces at `from`. */
function argumentsAt(text: string, from: number): string[] {
  const args: string[] = [];
  for (let start = from, at = from, depth = 0; text[start] === '{' && at < text.length && args.length < 2; at++) {
    if (text[at] === '\\') at++;
    else if (text[at] === '{') depth++;
    else if (text[at] === '}' && --depth === 0) {
      args.push(text.slice(start + 1, at));
      start = at + 1;
    }
  }
  return args;
}
