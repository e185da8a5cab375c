// All that we use of hyparquet's insides, which is why its version is exact. Its public reader makes a JavaScript value
// of every cell, so a million rows of numbers, text and dates take six times as long to become R vectors. It also skips
// checksums, trusts a page's lengths, and drops the order of a factor's levels.
export { assembleColumn } from 'hyparquet/src/assemble.js';
export { parquetHeader } from 'hyparquet/src/column.js';
export { convert, DEFAULT_PARSERS, parseFloat16 } from 'hyparquet/src/convert.js';
export { decompressPage, readDataPage } from 'hyparquet/src/datapage.js';
export { deltaBinaryUnpack } from 'hyparquet/src/delta.js';
export { readPlain } from 'hyparquet/src/plain.js';
export { getMaxDefinitionLevel, getMaxRepetitionLevel } from 'hyparquet/src/schema.js';
export { readVarInt } from 'hyparquet/src/thrift.js';
export type { AsyncPages, ColumnDecoder, DataPageHeader, DataReader } from 'hyparquet/src/types.js';
