/** What a package offers. A field that the package says nothing of is left out. */
export interface PackageDescription {
  version: string;
  /** Changes with the package's DESCRIPTION or, for a script or source package, with any of its files. */
  hash: string;
  title?: string;
  /** The exported functions that may be called. */
  functions: FunctionDescription[];
}

export interface FunctionDescription {
  name: string;
  /** The names of its arguments, in order. */
  args: string[];
  title?: string;
  description?: string;
  /** By name, the arguments that have a type, a default or some text. */
  params?: Record<string, ParameterDescription>;
  returns?: ValueDescription;
}

export interface ValueDescription {
  /** Such as `numeric(1)`. It is given only where it is enforced. */
  type?: string;
  description?: string;
}

export interface ParameterDescription extends ValueDescription {
  /** As R source. */
  default?: string;
}
