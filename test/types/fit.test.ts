// For every type: R values of many shapes go out, and come back as arguments. What comes out must fit the declarations
// and the OpenAPI document that Drover makes of the same script.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import { connect } from 'drover';
import { droverServer } from 'drover/server';
import fc from 'fast-check';
import Fastify from 'fastify';
import { expect, onTestFinished, test } from 'vitest';
import { toJson } from '#client/json.js';
import { drover } from '../support/processes.js';
import { newProject, typeErrorsIn, writeScript } from './support.js';

const same = (value) => value;
const text = fc.string({ unit: fc.constantFrom(...'ab$"\\\' é雪'), maxLength: 3 });
const day = fc.integer({ min: -30_000, max: 30_000 });
const number = fc.oneof(
  fc.integer({ min: -99, max: 99 }).map((count) => count / 4 + 0),
  fc.constantFrom(Infinity, 1e300),
);

/** For each atom: its values, the R source of a vector of them, and what each is in JavaScript. */
const ATOMS = {
  numeric: [number, (items) => `as.double(${items})`, same],
  integer: [fc.integer({ min: -(2 ** 31) + 1 }), (items) => `as.double(${items})`, same],
  character: [text, (items) => `as.character(${items})`, same],
  logical: [fc.boolean(), (items) => `as.logical(${items})`, same],
  factor: [text, (items) => `factor(as.character(${items}))`, same],
  Date: [day, (items) => `.Date(as.double(${items}))`, (days) => new Date(days * 864e5).toISOString().slice(0, 10)],
  POSIXct: [
    day,
    (items) => `.POSIXct(1000.5 * as.double(${items}), "Asia/Tokyo")`,
    (count) => new Date(count * 1_000_500),
  ],
  difftime: [day, (items) => `.difftime(as.double(${items}), "mins")`, (minutes) => minutes * 60],
  '"a" | "b"': [fc.constantFrom('a', 'b'), (items) => `as.character(${items})`, same],
};

const literal = (item) =>
  ({ null: 'NA', true: 'TRUE', false: 'FALSE', Infinity: 'Inf' })[typeof item === 'string' ? '' : item] ??
  JSON.stringify(item);
const c = (items) => `c(${items.map(literal)})`;
const exactly = (arbitrary, length) => fc.array(arbitrary, { minLength: length, maxLength: length });
const keysOf = (length) => fc.uniqueArray(text.filter(Boolean), { minLength: length, maxLength: length });
const withNames = (source, keys) => `setNames(${source}, as.character(${c(keys)}))`;
const zip = (keys, values) => Object.fromEntries(keys.map((key, at) => [key, values[at]]));

// A maker gives an arbitrary of { source, value } for a length, with or without names and missing values.
const vector =
  (atom, mayBeMissing) =>
  (length, { names, missing }) => {
    const [arbitrary, build, toJs] = ATOMS[atom];
    return fc.tuple(exactly(arbitrary, length), keysOf(length), fc.nat()).map(([drawn, keys, gap]) => {
      const items = drawn.map((item, at) => (mayBeMissing && missing && at === gap % length ? null : item));
      const source = names ? withNames(build(c(items)), keys) : build(c(items));
      return { source, keys, value: items.map((item) => (item === null ? null : toJs(item))) };
    });
  };
const scalar = (atom, na) => (_, shape) =>
  vector(atom, na)(1, shape).map(({ source, value }) => ({ source, value: value[0] }));
const named = (atom, na) => (length, shape) =>
  vector(atom, na)(length, { ...shape, names: true }).map(({ source, keys, value }) => ({
    source,
    value: zip(keys, value),
  }));
const matrix = (atom, na) => (length, shape) =>
  vector(atom, na)(2 * length, { ...shape, names: false }).map(({ source, value }) => ({
    source: `structure(${source}, dim = c(${length}, 2)${shape.names ? ', dimnames = list(NULL, c("x", "y"))' : ''})`,
    value: value.slice(0, length).map((cell, row) => [cell, value[length + row]]),
  }));
const list = (item, keepsNames) => (length, shape) =>
  fc.tuple(exactly(item(length, shape), length), keysOf(length)).map(([items, keys]) => {
    const [source, values] = [`list(${items.map((each) => each.source)})`, items.map((each) => each.value)];
    return {
      source: keepsNames || shape.names ? withNames(source, keys) : source,
      value: keepsNames ? zip(keys, values) : values,
    };
  });
const record = (a, b) => (length, shape) =>
  fc
    .tuple(a(length, shape), b(length, shape))
    .map(([x, y]) => ({ source: `list(a = ${x.source}, b = ${y.source})`, value: { a: x.value, b: y.value } }));
const frame = (a, b) => (length, shape) =>
  record(a, b)(length, shape).map(({ source, value }) => ({
    source: `structure(${source}, class = "data.frame", row.names = .set_row_names(${length}L))`,
    value: value.a.map((cell, row) => ({ a: cell, b: value.b[row] })),
  }));
const orNull = (maker) => (length, shape) =>
  shape.missing ? fc.constant({ source: 'NULL', value: null }) : maker(length, shape);
const raw = (length) =>
  exactly(fc.nat(255), length).map((bytes) => ({ source: `as.raw(${c(bytes)})`, value: Uint8Array.from(bytes) }));

const TYPES = Object.entries({
  ...Object.fromEntries(
    Object.keys(ATOMS).flatMap((atom) => {
      const one = atom.startsWith('"') ? atom : `${atom}(1)`;
      return [
        [one, scalar(atom)],
        [`${one} | NA`, scalar(atom, true)],
        ...(one === atom
          ? []
          : [
              [`${atom}()`, vector(atom)],
              [`${atom} | NA`, vector(atom, true)],
            ]),
        [`named(${atom} | NA)`, named(atom, true)],
        [`matrix(${atom}) | NA`, matrix(atom, true)],
        [`data.frame(a = ${atom} | NA, b = integer)`, frame(vector(atom, true), vector('integer'))],
        [`list_of(list(a = ${one} | NA, b = logical(1)))`, list(record(scalar(atom, true), scalar('logical')))],
      ];
    }),
  ),
  raw,
  any: (length, shape) => scalar('numeric')(length, { ...shape, names: false }),
  'data.frame': frame(vector('character', true), vector('numeric')),
  'data.frame(a = list_of(character), b = Date)': frame(list(vector('character')), vector('Date')),
  'list(a = numeric, b = character(1) | NULL)': record(vector('numeric'), orNull(scalar('character'))),
  'list_of(integer | NA)': list(vector('integer', true)),
  'list_of(POSIXct(1) | NULL)': list(orNull(scalar('POSIXct'))),
  'list_of(data.frame(a = Date, b = logical))': list(frame(vector('Date'), vector('logical'))),
  'named(list_of(character))': list(vector('character'), true),
  'numeric | NULL': orNull(vector('numeric')),
  'logical(1) | character': (length, shape) =>
    fc.oneof(scalar('logical')(length, shape), vector('character')(length || 2, shape)),
});

const SHAPES = [0, 1, 3].flatMap((length) =>
  [false, true].flatMap((names) => [false, true].map((missing) => [length, { names, missing }])),
);
const CASES = TYPES.map(([, maker], at) =>
  SHAPES.map((shape, index) => fc.sample(maker(...shape), { seed: 100 * at + index, numRuns: 1 })[0]),
);

const script = writeScript({
  'every.R': TYPES.map(
    ([type], at) => `#' @return (\`${type}\`)
make${at} <- function(source) eval(str2lang(source))
#' @param x (\`${type}\`)
#' @return (\`${type}\`)
echo${at} <- function(x) x
`,
  ).join(''),
});

function asTypeScript(value) {
  if (value instanceof Date) return `new Date(${value.getTime()})`;
  if (value instanceof Uint8Array) return `Uint8Array.of(${value})`;
  if (Array.isArray(value)) return `[${value.map(asTypeScript)}]`;
  if (typeof value !== 'object' || value === null)
    return typeof value === 'string' ? JSON.stringify(value) : String(value);
  return `{${Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}: ${asTypeScript(item)}`)}}`;
}

test.for(['rscript', 'webr'])(
  'on %s, values keep one shape, which fits both generated types [long for webr]',
  { timeout: 300_000 },
  async (runtime) => {
    await using R = await connect({ runtime, threads: 1, packages: [script] });
    const app = Fastify().register(droverServer, { connection: R, allow: ['every::*'] });
    onTestFinished(() => app.close());
    const { paths } = (await app.inject('/v1/openapi.json')).json();
    const ajv = addFormats(new Ajv({ strict: false }));
    const program = ["import { connect } from 'drover';", "const every = (await connect()).library('every');"];
    for (const [at, [type]] of TYPES.entries()) {
      const values = await R.map(
        'every',
        `make${at}`,
        CASES[at].map(({ source }) => [source]),
      );
      expect(values, type).toEqual(CASES[at].map(({ value }) => value));
      expect(
        await R.map(
          'every',
          `echo${at}`,
          values.map((value) => [value]),
        ),
        type,
      ).toEqual(values);
      const { requestBody, responses } = paths[`/v1/call/every/echo${at}`].post;
      const fitsValue = ajv.compile(responses[200].content['application/json'].schema.allOf[1]);
      const fitsArguments = ajv.compile(requestBody.content['application/json'].schema.properties.args);
      const sent = values.map((value) => JSON.parse(JSON.stringify(toJson(value))));
      expect(
        sent.filter((value) => !fitsValue({ value }) || !fitsArguments({ x: value })),
        type,
      ).toEqual([]);
      expect(fitsValue({ value: [[['wrong']]] }), type).toBe(type === 'any');
      program.push(`const values${at}: Awaited<ReturnType<typeof every.make${at}>>[] = ${asTypeScript(values)};`);
      program.push(`for (const value of values${at}) await every.echo${at}(value);`);
      if (type !== 'any') program.push('// @ts-expect-error', `values${at}.push([[['wrong']]]);`);
    }
    const project = newProject();
    const written = await drover([
      'types',
      `--runtime=${runtime}`,
      '--packages',
      script,
      '--out',
      join(project, 'r.ts'),
    ]);
    expect(written).toMatchObject({ code: 0, stderr: '' });
    writeFileSync(join(project, 'values.ts'), program.join('\n'));
    expect(await typeErrorsIn(project)).toBe('');
  },
);
