import type { Call } from '../call.js';
import { DroverError, messageOf } from '../errors.js';
import type { InputList } from '../inputs.js';
import { LIMITS } from '../limits.js';
import { Conversion } from './conversion.js';
import { fromJs, isRecord } from './from-js.js';
import { serialize } from './serialize.js';

/** An object of values by name. */
// biome-ignore lint/suspicious/noExplicitAny: TypeScript lets an interface stand for a record only of `any`.
export type Fields = Record<string, any>;

/** What `r.named` gives: named arguments, to put among positional ones. */
export class NamedArguments<Values extends Fields = Fields, Names = PropertyKey> {
  readonly values: Values;
  /** Only a type: by it, a typed function refuses a name that it does not have. */
  declare readonly names?: Names;

  constructor(values: Values) {
    this.values = values;
  }

  get [Symbol.toStringTag](): string {
    return 'nested r.named() or $named: it belongs in the argument list itself';
  }
}

/** An array of positional arguments, with `r.named` among them; or an object of named ones. */
export type Arguments = readonly unknown[] | Fields | NamedArguments;

/** An argument as it travels. */
export type Argument = Call['args'][number];

type Encode = (value: unknown, label: string) => Uint8Array;

export function encodeArguments(args: Arguments = [], inputs?: InputList): Argument[] {
  const encode = newEncoder(inputs);
  if (args instanceof NamedArguments) return encodeNamed(args.values, encode);
  if (isRecord(args)) return encodeNamed(args, encode);
  if (!Array.isArray(args)) {
    throw new DroverError('INVALID_CALL', 'Arguments must be an array, or an object of named ones: pass [value].');
  }
  const encoded: Argument[] = [];
  for (let index = 0; index < args.length; index++) {
    const value = args[index];
    if (value === undefined) {
      const advice = "For R's NULL, pass null. To skip it, name the later ones with r.named({ … }).";
      throw new DroverError('INVALID_CALL', `Argument ${index + 1} is undefined. ${advice}`);
    }
    if (value instanceof NamedArguments) for (const named of encodeNamed(value.values, encode)) encoded.push(named);
    else encoded.push(['', encode(value, String(index + 1))]);
  }
  return encoded;
}

function encodeNamed(values: Record<string, unknown>, encode: Encode): Argument[] {
  return Object.entries(values)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => {
      if (name.includes('\0') || !name.isWellFormed() || name.length > 2000) {
        throw new DroverError('INVALID_CALL', `R cannot hold the argument name ${JSON.stringify(name.slice(0, 60))}.`);
      }
      return [name, encode(value, `'${name}'`)];
    });
}

/** Each argument gets the room that those before it have left. */
function newEncoder(inputs: InputList | undefined): Encode {
  let room: number = LIMITS.call;
  return (value, label) => {
    try {
      const bytes = serialize(fromJs(value, new Conversion({ isForSerializing: true })), inputs, room);
      room -= bytes.length;
      return bytes;
    } catch (error) {
      const code = error instanceof DroverError ? error.code : 'INVALID_CALL';
      throw new DroverError(code, `Argument ${label}: ${messageOf(error)}`);
    }
  };
}
