import type { FunctionDescription, ParameterDescription } from '../description.js';
import { parseType } from './parse.js';
import { ANY, isOptional, type Type } from './type.js';

export interface Parameter extends Omit<ParameterDescription, 'type'> {
  name: string;
  type: Type;
  /** R code may ask whether an argument is `missing()`, so only a typed one is known to be required. */
  isRequired: boolean;
}

/** A described function's arguments, in order, with their types read. */
export function parametersOf({ args, params = {} }: FunctionDescription): Parameter[] {
  return args.map((name) => {
    const { type: spelling, ...rest } = Object.hasOwn(params, name) ? params[name] : {};
    const type = spelling ? parseType(spelling) : ANY;
    const isRequired = spelling !== undefined && name !== '...' && rest.default === undefined && !isOptional(type);
    return { ...rest, name, type, isRequired };
  });
}

export function returnTypeOf({ returns }: FunctionDescription): Type {
  return returns?.type ? parseType(returns.type) : ANY;
}
