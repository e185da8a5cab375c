import type { FunctionDescription, PackageDescription, ValueDescription } from '#protocol/description.js';
import { splitTarget } from '../arguments.js';
import { connectOptions, type Flags, requireWorkers, withConnection } from '../flags.js';
import { printJson } from '../terminal.js';
import { checkIsName } from './package-name.js';

export async function runDescribe(target: string, flags: Flags): Promise<void> {
  const [packageName, name] = target.includes('::') ? splitTarget(target) : [target];
  checkIsName(packageName);
  await withConnection(connectOptions(flags), async (R) => {
    await requireWorkers(R);
    const description = await R.describe(packageName, { function: name });
    const only = description.functions.find((each) => each.name === name);
    if (flags.json) return printJson(only ?? description);
    const lines = only ? functionLines(packageName, only) : packageLines(packageName, description);
    process.stdout.write(
      `${lines
        .join('\n')
        .replace(/[^\P{Cc}\n]/gu, ' ')
        .trimEnd()}\n`,
    );
  });
}

function packageLines(name: string, { version, title, functions }: PackageDescription): string[] {
  const entries = functions.flatMap((each) => {
    const types = each.args.flatMap((arg) => (each.params?.[arg]?.type ? `${arg}: ${each.params[arg].type}` : []));
    if (each.returns?.type) types.push(`gives ${each.returns.type}`);
    return [usageOf(each), ...indented([each.title, ...types].join('\n'))];
  });
  return [`${name} ${version}${title ? `: ${title}` : ''}`, '', ...entries];
}

function functionLines(packageName: string, each: FunctionDescription): string[] {
  const entry = (label: string, { type, description }: ValueDescription = {}): string[] =>
    type || description ? ['', type ? `${label}: ${type}` : label, ...indented(description)] : [];
  return [
    `${packageName}::${usageOf(each)}`,
    ...[each.title, each.description].flatMap((text) => (text ? ['', text] : [])),
    ...each.args.flatMap((arg) => entry(arg, each.params?.[arg])),
    ...entry('Value', each.returns),
  ];
}

function usageOf({ name, args, params }: FunctionDescription): string {
  return `${name}(${args.map((arg) => (params?.[arg]?.default ? `${arg} = ${params[arg].default}` : arg)).join(', ')})`;
}

function indented(text = ''): string[] {
  return text.trim() === ''
    ? []
    : text
        .trim()
        .split('\n')
        .map((line) => `    ${line}`.trimEnd());
}
