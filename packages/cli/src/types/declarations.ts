// The file that `drover types` writes. It depends on the descriptions alone, so that `--check` can compare it.
import type { FunctionDescription, PackageDescription } from '#protocol/description.js';
import { type Parameter, parametersOf, returnTypeOf } from '#protocol/types/parameters.js';
import { keyOf, quoted, typeScriptOf } from './typescript.js';

export const HEADER = '// Written by `drover types`. Run it again instead of changing this file.';

const RESERVED = new Set(
  `arguments await break case catch class const continue debugger default delete do else enum eval export extends false
  finally for function if implements import in instanceof interface let named new null package private protected public
  return static super switch this throw true try typeof var void while with yield`.split(/\s+/),
);

export function declarationsOf(packages: Map<string, PackageDescription>): string {
  const members = [...packages].flatMap(([name, { title, functions }]) => [
    ...comment([title]),
    `${keyOf(name)}: {`,
    // A library has no `then`, or it would be taken for a promise.
    ...indented(functions.filter((each) => each.name !== 'then').flatMap(declareFunction)),
    '};',
  ]);
  const body = ["declare module 'drover' {", ...indented(['interface Packages {', ...indented(members), '}']), '}'];
  const code = body
    .filter((line) => !/^\s*\/?\*/.test(line))
    .join('\n')
    .replace(/'(?:[^'\\]|\\.)*'/g, '');
  const used = ['Fields', 'NamedArguments', 'Reference', 'RValue'].filter((name) =>
    new RegExp(`\\b${name}\\b(?![?:(])`).test(code),
  );
  const imports = `import type {${used.length > 0 ? ` ${used.join(', ')} ` : ''}} from 'drover';`;
  return [HEADER, '', imports, '', ...body, ''].join('\n');
}

function declareFunction(description: FunctionDescription): string[] {
  const parameters = parametersOf(description);
  const names = identifiersOf(parameters);
  const docs = comment([
    description.title,
    description.description,
    [
      ...parameters.flatMap((parameter) => {
        const text = [parameter.description, parameter.default && `Default: \`${parameter.default}\`.`].filter(Boolean);
        return text.length > 0 ? `@param ${names.get(parameter)} ${asText(text.join(' '))}` : [];
      }),
      ...(description.returns?.description ? [`@returns ${asText(description.returns.description)}`] : []),
    ],
  ]);
  const value = typeScriptOf(returnTypeOf(description), 'value');
  return overloadsOf(parameters, names).flatMap((list) => [
    ...docs,
    `${keyOf(description.name)}(${list.join(', ')}): Promise<${value}>;`,
  ]);
}

/** A call gives its first arguments by position, and the rest in one `r.named`. There is an overload for each split. */
function overloadsOf(parameters: Parameter[], names: Map<Parameter, string>): string[][] {
  const dots = parameters.find(({ name }) => name === '...');
  const leading = dots ? parameters.slice(0, parameters.indexOf(dots)) : parameters;
  const others = parameters.filter((parameter) => parameter !== dots);
  const given = (list: Parameter[], optionalFrom = Infinity): string[] =>
    list.map((parameter, at) => `${names.get(parameter)}${at >= optionalFrom ? '?' : ''}: ${argumentType(parameter)}`);
  const lastRequired = leading.findLastIndex(({ isRequired }) => isRequired);
  const rest = dots && `(${argumentType(dots)})[]`.replace('(unknown)', 'unknown');
  const byPosition = [...given(leading, lastRequired + 1), ...(dots ? [`...${names.get(dots)}: ${rest}`] : [])];
  // `unknown` takes an `r.named` too.
  if (parameters.every(({ type, isRequired }) => type.kind === 'any' && !isRequired)) return [byPosition];
  const overloads: string[][] = [];
  for (let count = leading.length; count >= 0; count--) {
    if (count === others.length && !dots) continue;
    const named = `named: ${namedType(others.slice(count), dots)}`;
    const last = dots && count === leading.length ? `...${names.get(dots)}: [...values: ${rest}, ${named}]` : named;
    overloads.push([...given(leading.slice(0, count)), last]);
  }
  // Last, because TypeScript explains a wrong call by the last overload.
  return others.slice(leading.length).some(({ isRequired }) => isRequired) ? overloads : [...overloads, byPosition];
}

/** An `RValue` or a `Reference` is checked by the worker alone. */
function argumentType({ type }: Parameter): string {
  return type.kind === 'any' ? 'unknown' : `${typeScriptOf(type, 'argument')} | RValue | Reference`;
}

function namedType(parameters: Parameter[], dots: Parameter | undefined): string {
  const members = parameters.map((each) => {
    const [key, type] = [keyOf(each.name), argumentType(each)];
    if (each.isRequired) return `${key}: ${type}`;
    return type === 'unknown' ? `${key}?: unknown` : `${key}?: ${type} | undefined`;
  });
  if (!dots) {
    const keys = parameters.map(({ name }) => quoted(name));
    return `NamedArguments<{ ${members.join('; ')} }, ${keys.join(' | ')}>`;
  }
  const anyOther = [...new Set([dots, ...parameters].map(argumentType))].join(' | ');
  return `NamedArguments<{ ${[...members, `[name: string]: ${anyOther} | undefined`].join('; ')} }>`;
}

function identifiersOf(parameters: Parameter[]): Map<Parameter, string> {
  const names = new Map<Parameter, string>();
  const taken = new Set(RESERVED);
  for (const parameter of parameters) {
    let name =
      parameter.name === '...'
        ? 'dots'
        : parameter.name.replace(/[^\p{ID_Continue}$]/gu, '_').replace(/^(?![\p{ID_Start}_$])/u, '_');
    while (taken.has(name)) name += '_';
    taken.add(name);
    names.set(parameter, name);
  }
  return names;
}

/** An array among the paragraphs holds tags. */
function comment(paragraphs: (string | string[] | undefined)[]): string[] {
  const texts = paragraphs.map((part) => (Array.isArray(part) ? part.join('\n') : asText(part ?? '')));
  const lines = texts
    .filter(Boolean)
    .join('\n\n')
    .split(/\r\n?|[\n\u2028\u2029]/);
  if (lines.length === 1) return lines[0] ? [`/** ${lines[0]} */`] : [];
  return ['/**', ...lines.map((line) => ` * ${line}`.trimEnd()), ' */'];
}

/** Text that neither ends the comment nor starts a tag. */
function asText(text: string): string {
  return text.replaceAll('*/', '*\\/').replace(/(?<![\w\\])@(?=\w)/g, '\\@');
}

function indented(lines: string[]): string[] {
  return lines.map((line) => `  ${line}`);
}
