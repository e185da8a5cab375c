/**
 * Matches the full name of a test that only the long run runs. `[long]` marks a test or a `describe`. `[long for webr]`
 * marks those cases of a table that have "webr" earlier in their full name.
 */
export const LONG_NAME = String.raw`\[long\]|\[long for ([^\]]+)\](?<=\1.*\[long for \1\])`;
