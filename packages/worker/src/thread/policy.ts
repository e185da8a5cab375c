import { isAllowed, requireAllowed, requireAllowedPackage } from '#protocol/allow.js';
import { labelOf, type Target } from '#protocol/call.js';
import { DroverError, messageOf } from '#protocol/errors.js';
import type { Argument } from '#protocol/values/arguments.js';
import { malformed } from '#protocol/values/byte-reader.js';
import { LARGE_BLOCK } from '#protocol/values/byte-writer.js';
import { isCodePart } from '#protocol/values/code.js';
import { character, extentsOf, lengthOf, namedList, type RValue, stringsOf, visit } from '#protocol/values/r-value.js';
import { unserialize } from '#protocol/values/unserialize.js';
import { isWarmable, packagesIn } from '../runtime/warm/named.js';
import type { Settings } from './messages.js';
import { Needs } from './needs/needs.js';
import { type Written, write, writeAsRaw } from './request-writer.js';

type Policy = Pick<Settings, 'allow' | 'allowCode' | 'maxMemory'>;

/** Arguments that have been parsed, checked and written anew: R never sees a client's own bytes. */
export interface Vetted {
  names: string[];
  values: Written[];
  /** References that are not on the allow list. R refuses them unless they are plain data. */
  dataOnly: string[];
  needs: Needs;
  /** The packages that they name, in order. */
  packages: string[];
  /** Whether they hold only data, safe formulas that name no package, and R's own data sets. */
  isPlain: boolean;
  /** Their size as they were sent. */
  bytes: number;
}

/** By position, the last formula, reference or code that was vetted. A batch's items tend to have the same. */
export type VettedHooks = {
  bytes: Uint8Array;
  written: Written;
  dataOnly: string[];
  packages: string[];
  isPlain: boolean;
}[];

/** A plain vector of up to this size stands in the call itself, and is bound to no name. */
const SMALL_BYTES = 256;
const R_CLASSES = new Set('data.frame factor ordered table ts Date POSIXct POSIXt'.split(' '));

export function checkTarget(target: Target, { allow, allowCode }: Policy): void {
  if (target.kind === 'call') requireAllowed(labelOf(target), allow);
  else if (target.kind === 'describe') requireAllowedPackage(target.package, allow);
  else if (!allowCode) throw codeRefused('R source');
}

export function vetArguments(args: Argument[], policy: Policy, needs = new Needs(), hooks?: VettedHooks): Vetted {
  const dataOnly: string[] = [];
  const packages: string[] = [];
  let areAllPlain = true;
  const values = args.map(([name, bytes], index): Written => {
    const known = hooks?.[index];
    if (known && Buffer.compare(known.bytes, bytes) === 0) {
      dataOnly.push(...known.dataOnly);
      packages.push(...known.packages);
      areAllPlain &&= known.isPlain;
      return known.written;
    }
    try {
      const earlier = dataOnly.length;
      const named: string[] = [];
      const value = unserialize(bytes, { inPlace: 'all' });
      let namesVariables = false;
      let isData = true;
      // R takes a string for a function's name, or for a formula.
      let isPlain = value.type !== 'character';
      visit(value, (part) => {
        if (part.type === 'symbol') namesVariables = true;
        const isCode = isCodePart(part);
        if (isCode || 'source' in part) isData = false;
        if (isCode || mayRunCode(part)) isPlain = false;
        if (isCode && !policy.allowCode)
          throw codeRefused(part.type === 'code' ? 'R source' : 'A value that holds code');
        if (part.type === 'ref' && !isAllowed(part.source, policy.allow)) dataOnly.push(part.source);
        if (part.attributes) checkShape(part, part.attributes);
        if (!isData) named.push(...packagesOf(part));
        if (stringsOf(part.attributes?.class)?.includes('integer64')) named.push('bit64');
      });
      for (const name of named) if (!packages.includes(name)) packages.push(name);
      areAllPlain &&= isPlain;
      if (namesVariables) needs.take(value);
      if ('source' in value) {
        const written = write(character([value.type, value.source]));
        if (hooks) hooks[index] = { bytes, written, dataOnly: dataOnly.slice(earlier), packages: named, isPlain };
        return written;
      }
      if (isData && bytes.length <= SMALL_BYTES && value.type !== 'list' && !value.attributes) {
        return write(namedList(['expression'], [value]));
      }
      // This spares R a copy. But R reads a request before the call begins, and cannot then report a lack of memory.
      if (isData && bytes.length >= LARGE_BLOCK && policy.maxMemory === undefined) {
        return write(namedList(['bound'], [{ type: 'list', values: [value] }]));
      }
      return writeAsRaw(value);
    } catch (error) {
      const code = error instanceof DroverError ? error.code : 'INVALID_CALL';
      throw new DroverError(code, `Argument ${name ? `'${name}'` : index + 1}: ${messageOf(error)}`);
    }
  });
  packages.push(...needs.packages.filter(isWarmable));
  const bytes = args.reduce((sum, [, { length }]) => sum + length, 0);
  return {
    names: args.map(([name]) => name),
    values,
    dataOnly,
    needs,
    packages,
    isPlain: areAllPlain && packages.length === 0,
    bytes,
  };
}

function mayRunCode(part: RValue): boolean {
  if (part.type === 'ref') return !part.source.startsWith('datasets::');
  return stringsOf(part.attributes?.class)?.some((name) => !R_CLASSES.has(name ?? '')) ?? false;
}

/** What R loads as it reads this part of a value. */
function packagesOf(part: RValue): string[] {
  if ('source' in part) return packagesIn(part.source);
  const name = part.type === 'sharedEnvironment' ? /^namespace:(.*)/.exec(part.name)?.[1] : undefined;
  return name && isWarmable(name) ? [name] : [];
}

/** R's C code trusts these attributes, and `unserialize` does not check them. */
function checkShape(value: RValue, { names, dim, dimnames, class: classes }: Record<string, RValue>): void {
  const length = lengthOf(value);
  if (classes && classes.type !== 'character') throw malformed('its class is not a string');
  if (length === undefined) return;
  if (names && (names.type !== 'character' || names.values.length !== length))
    throw malformed('its names do not fit it');
  const extents = extentsOf(value) ?? [];
  if (dim && extents.length === 0) throw malformed('its dimensions do not fit it');
  const fits = (labels: RValue, axis: number): boolean =>
    labels.type === 'null' || (labels.type === 'character' && labels.values.length === extents[axis]);
  if (
    dimnames &&
    (dimnames.type !== 'list' || dimnames.values.length !== extents.length || !dimnames.values.every(fits))
  ) {
    throw malformed('its dimnames do not fit it');
  }
}

function codeRefused(what: string): DroverError {
  return new DroverError('FORBIDDEN', `${what} is refused: this worker runs without allowCode.`);
}
