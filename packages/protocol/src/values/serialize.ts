import { DroverError } from '../errors.js';
import type { InputList } from '../inputs.js';
import { checkDepth, LIMITS, MIB, tooLarge } from '../limits.js';
import { malformed } from './byte-reader.js';
import { ByteWriter } from './byte-writer.js';
import { deferredBytesOf } from './deferred-doubles.js';
import { ENVIRONMENT_CODES, FLAG, HEADER, TYPE } from './format.js';
import { isLargerThan } from './least-size.js';
import { writePacked } from './packed-strings.js';
import { lengthOf, type RValue, type RValueOf } from './r-value.js';

/** The bytes that R's `unserialize` turns into this value. Equal values give equal bytes. */
export function serialize(value: RValue, inputs?: InputList, room = MAX_SERIALIZED): Buffer {
  if (isLargerThan(value, room)) throw tooLarge('the arguments', LIMITS.call);
  return write(value, inputs).finishWhole();
}

/** The same bytes, of which the large blocks are views of the value's own. */
export function serializeToParts(value: RValue, inputs?: InputList): Uint8Array[] {
  return write(value, inputs).finish();
}

function write(value: RValue, inputs: InputList | undefined): ByteWriter {
  const serializer = new Serializer(true);
  serializer.inputs = inputs;
  serializer.out.bytes(HEADER);
  serializer.value(value, 0);
  return serializer.out;
}

/** Writes data that holds no environment, without a header and with no reference to another part of the stream. */
export function writeData(out: ByteWriter, value: RValue): void {
  new Serializer(false, out).value(value, 0);
}

/** Writes one element of a character vector. */
export function writeString(out: ByteWriter, text: string | null): void {
  if (text === null) {
    out.int(TYPE.string);
    out.int(-1);
    return;
  }
  if (typeof text !== 'string') throw malformed('a character vector holds something that is not a string');
  if (text.includes('\0')) throw new DroverError('INVALID_CALL', 'R cannot hold a string with a NUL character.');
  if (!text.isWellFormed()) throw new DroverError('INVALID_CALL', 'R cannot hold a string with a lone surrogate.');
  out.int(TYPE.string | FLAG.utf8);
  out.text(text);
}

export const MAX_SERIALIZED = LIMITS.call + 16 * MIB;

const ARRAYS = {
  logical: Int32Array,
  integer: Int32Array,
  double: Float64Array,
  complex: Float64Array,
  raw: Uint8Array,
};

class Serializer {
  readonly out: ByteWriter;
  inputs: InputList | undefined;
  /** R numbers symbols, environments, pointers and hooks as it meets them, and later ones refer to the number. */
  readonly #references: Map<unknown, number> | undefined;

  constructor(refers: boolean, out = new ByteWriter(MAX_SERIALIZED)) {
    this.#references = refers ? new Map() : undefined;
    this.out = out;
  }

  value(value: RValue, depth: number): void {
    checkDepth(depth, LIMITS.structure);
    switch (value?.type) {
      case 'null':
        this.out.int(TYPE.null);
        break;
      case 'symbol':
        this.#symbol(value.name);
        break;
      case 'language':
      case 'pairlist':
      case 'dots':
        this.#cells(flagsOf(value), value.tags, value.values, depth, value);
        break;
      case 'closure':
        this.#triple(value, [value.environment, value.formals, value.body], depth);
        break;
      case 'promise':
        this.#triple(value, [value.environment, undefined, value.expression], depth);
        break;
      case 'environment':
        this.#environment(value, depth);
        break;
      case 'sharedEnvironment':
        this.#sharedEnvironment(value.name);
        break;
      case 'ref':
      case 'formula':
      case 'code':
        this.#named(TYPE.hook, [value.type, value.source]);
        break;
      case 'input':
        if (!this.inputs) throw new DroverError('INVALID_CALL', 'A job, batch or stored value cannot stand here.');
        this.#named(TYPE.hook, [value.type, String(this.inputs.placeOf(value))]);
        break;
      default:
        this.#body(value, depth);
        this.#attributes(value, depth);
    }
  }

  #body(value: RValue, depth: number): void {
    const { out } = this;
    out.int(flagsOf(value));
    switch (value.type) {
      case 'logical':
      case 'integer':
      case 'double':
      case 'complex':
      case 'raw': {
        if (value.values?.[Symbol.toStringTag] !== ARRAYS[value.type].name || !Number.isInteger(lengthOf(value))) {
          throw malformed(`the values of a ${value.type} vector must be a whole ${ARRAYS[value.type].name}`);
        }
        const deferred = deferredBytesOf(value);
        out.int(deferred ? deferred.length / 8 : (lengthOf(value) ?? 0));
        if (deferred) out.block(deferred);
        else out.bytes(value.values);
        break;
      }
      case 'character':
        if (writePacked(out, value)) break;
        out.int(value.values.length);
        for (const text of value.values) writeString(out, text);
        break;
      case 'list':
      case 'expression':
        out.int(value.values.length);
        for (const item of value.values) this.value(item, depth + 1);
        break;
      case 'builtin':
      case 'special':
        out.text(value.name);
        break;
      case 'externalptr':
        this.#remember({});
        out.int(TYPE.null);
        out.int(TYPE.null);
    }
  }

  #symbol(name: string): void {
    if (name === '') this.out.int(TYPE.missing);
    else if (!this.#recall(name)) {
      this.#remember(name);
      this.out.int(TYPE.symbol);
      writeString(this.out, name);
    }
  }

  #attributes({ attributes }: RValue, depth: number): void {
    if (attributes) this.#cells(TYPE.pairlist, Object.keys(attributes), Object.values(attributes), depth);
  }

  #cells(firstFlags: number, tags: (string | null)[], values: RValue[], depth: number, owner?: RValue): void {
    values.forEach((item, index) => {
      const tag = tags[index];
      this.out.int((index === 0 ? firstFlags : TYPE.pairlist) | (tag ? FLAG.tag : 0));
      if (index === 0 && owner) this.#attributes(owner, depth);
      if (tag) this.#symbol(tag);
      this.value(item, depth + 1);
    });
    this.out.int(TYPE.null);
  }

  #triple(value: RValue, parts: (RValue | undefined)[], depth: number): void {
    this.out.int(flagsOf(value) | FLAG.tag);
    this.#attributes(value, depth);
    for (const part of parts) {
      if (part) this.value(part, depth + 1);
      else this.out.int(TYPE.unbound);
    }
  }

  #environment(value: RValueOf<'environment'>, depth: number): void {
    if (this.#recall(value)) return;
    this.#remember(value);
    this.out.int(TYPE.environment);
    this.out.int(0);
    this.value(value.parent, depth + 1);
    this.#cells(TYPE.pairlist, value.names, value.values, depth);
    this.out.int(TYPE.null);
    if (value.attributes) this.#attributes(value, depth);
    else this.out.int(TYPE.null);
  }

  #sharedEnvironment(name: string): void {
    const code = ENVIRONMENT_CODES.get(name);
    if (code) this.out.int(code);
    else if (name.startsWith('namespace:')) this.#named(TYPE.namespace, [name.slice('namespace:'.length)]);
    else this.#named(TYPE.package, [name]);
  }

  #named(type: number, strings: string[]): void {
    this.#remember({});
    for (const int of [type, 0, strings.length]) this.out.int(int);
    for (const text of strings) writeString(this.out, text);
  }

  #remember(key: unknown): void {
    this.#references?.set(key, this.#references.size + 1);
  }

  #recall(key: unknown): boolean {
    const index = this.#references?.get(key);
    if (index === undefined) return false;
    this.out.int(TYPE.reference);
    this.out.int(index);
    return true;
  }
}

const WRITTEN_WITH_FLAGS = new Set<string>([
  ...Object.keys(ARRAYS),
  ...'character list expression language pairlist dots closure promise builtin special S4 externalptr'.split(' '),
]);

function flagsOf(value: RValue): number {
  if (!WRITTEN_WITH_FLAGS.has(value?.type)) throw malformed(`'${value?.type}' is not a type of R value`);
  const { type, attributes, s4 } = value;
  return (
    TYPE[type as keyof typeof TYPE] |
    (attributes ? FLAG.attributes : 0) |
    (attributes?.class ? FLAG.object : 0) |
    (s4 ? FLAG.s4 : 0)
  );
}
