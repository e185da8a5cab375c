import type { Columns } from './columns.js';
import type { TypedFormat } from './formats.js';

/** A file's bytes. Each writer's libraries are loaded only for its format. */
export async function writeTable(columns: Columns, format: TypedFormat): Promise<Uint8Array> {
  if (format === 'xlsx') return (await import('./write-xlsx.js')).writeXlsx(columns);
  if (format === 'parquet') return (await import('./write-parquet.js')).writeParquet(columns);
  return (await import('./write-arrow.js')).writeArrow(columns, format === 'arrow' ? 'file' : 'stream');
}
