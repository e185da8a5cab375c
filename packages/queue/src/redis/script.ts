// The scripts are the .lua files under this folder. The build gathers them into scripts.generated.ts.

export type ScriptArgument = string | number | Buffer;

/** A Lua script, and how its named parameters become its ARGV. */
export interface Script<Params> {
  name: string;
  lua: string;
  toArguments(params: Params): ScriptArgument[];
}

type Constant = number | string | readonly string[] | Record<string, string>;

interface Source<Params> extends Script<Params> {
  /** Only a script that grows is refused by a full Redis; the others must work to get it emptied. */
  grows: boolean;
  constants: Record<string, Constant>;
  /** Whole scripts, which it calls as functions of their KEYS and ARGV. */
  functions: { name: string; content: string }[];
}

export function defineScript<Params>(source: Source<Params>): Script<Params> {
  const { name, lua, toArguments, grows, constants } = source;
  const functions = source.functions.map((each) => `local function ${each.name}(KEYS, ARGV)\n${each.content}\nend`);
  const locals = Object.entries(constants).map(([constant, value]) => `local ${constant} = ${toLua(value)}`);
  const shebang = grows ? '#!lua' : '#!lua flags=allow-oom';
  return { name: `drover_${name}`, lua: [shebang, ...locals, ...functions, lua].join('\n'), toArguments };
}

function toLua(value: Constant): string {
  if (typeof value !== 'object') return JSON.stringify(value);
  const fields = Array.isArray(value)
    ? value.map(toLua)
    : Object.entries(value).map(([name, text]) => `${name} = ${toLua(text)}`);
  return `{${fields.join(', ')}}`;
}

/** Names the values of a hash that a script or HMGET returned. */
export function toFields(names: readonly string[], values: (Buffer | null)[]): Record<string, string | undefined> {
  return Object.fromEntries(names.map((name, index) => [name, values[index]?.toString()]));
}
