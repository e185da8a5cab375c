/** The formats that keep a column's type, by their extension. */
export const TYPED_FORMATS = {
  xlsx: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
  parquet: 'application/vnd.apache.parquet',
  arrow: 'application/vnd.apache.arrow.file',
  arrows: 'application/vnd.apache.arrow.stream',
} as const;

export type TypedFormat = keyof typeof TYPED_FORMATS;

export function isTypedFormat(name: string | undefined): name is TypedFormat {
  return name !== undefined && Object.hasOwn(TYPED_FORMATS, name);
}

/** The table format that a file's extension names. */
export function formatOfPath(path: string): TypedFormat | 'csv' | undefined {
  const extension = /\.(\w+)$/.exec(path)?.[1].toLowerCase();
  if (extension === 'feather') return 'arrow';
  return extension === 'csv' || isTypedFormat(extension) ? extension : undefined;
}
