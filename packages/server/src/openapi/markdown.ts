/** An R author's text, for a field that OpenAPI reads as CommonMark. Only its code spans and lists keep a meaning. */
export function asMarkdown(text: string | undefined): string | undefined {
  if (!text) return undefined;
  const marks = /(?<![`\\])`[^`\n]+`(?!`)|^[*-] (?=\S)|[\\`<&*[~]|^[#>=-]|\b_|_\b/gm;
  return text.replace(marks, (found) => (found.length > 1 ? found : `\\${found}`));
}
