// Patterns for reading R source as text. The strings' groups must be the first in an expression that joins them.

const RAW_STRING = String.raw`[rR](["'])(-*)(?:\([^]*?(?:\)\2\1|$)|\[[^]*?(?:\]\2\1|$)|\{[^]*?(?:\}\2\1|$))`;
const quoted = (mark: string): string => String.raw`${mark}[^${mark}\\]*(?:\\[^][^${mark}\\]*)*${mark}?`;

export const COMMENT = '#[^\\n]*';
export const STRINGS = [RAW_STRING, ...['"', "'", '`'].map(quoted)];
/** Needs the `u` flag. */
export const NAME = String.raw`[\p{L}.][\p{L}\p{N}._]*`;
