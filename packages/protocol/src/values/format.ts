// R's serialization format, version 2, little-endian: what `serialize(xdr = FALSE, version = 2)` writes.

export const HEADER = Uint8Array.of(0x42, 0x0a, 2, 0, 0, 0, 0, 2, 4, 0, 0, 3, 2, 0);

export const TYPE = {
  symbol: 1,
  pairlist: 2,
  closure: 3,
  environment: 4,
  promise: 5,
  language: 6,
  special: 7,
  builtin: 8,
  string: 9,
  logical: 10,
  integer: 13,
  double: 14,
  complex: 15,
  character: 16,
  dots: 17,
  list: 19,
  expression: 20,
  bytecode: 21,
  externalptr: 22,
  weakref: 23,
  raw: 24,
  S4: 25,
  /** A vector in a compact form. Only version 3 has it, which `saveRDS` writes. */
  altrep: 238,
  attributedPairlist: 239,
  attributedLanguage: 240,
  repeatedUse: 243,
  repeatedDefinition: 244,
  /** What R hands to a `refhook`. It carries `ref`, `formula`, `code` and `input` values. */
  hook: 247,
  package: 248,
  namespace: 249,
  missing: 251,
  unbound: 252,
  null: 254,
  reference: 255,
} as const;

/** Environments that are written as one code. */
export const ENVIRONMENT_CODES = new Map([
  ['global', 253],
  ['base', 241],
  ['empty', 242],
  ['namespace:base', 250],
]);

export const FLAG = {
  object: 1 << 8,
  attributes: 1 << 9,
  tag: 1 << 10,
  latin1: 1 << 14,
  utf8: 1 << 15,
  s4: 1 << 16,
} as const;
