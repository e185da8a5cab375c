import type { ComponentChildren, JSX } from 'preact';

export interface Column<Row> {
  title: string;
  cell(row: Row): ComponentChildren;
  /** A `wide` one takes the room that is left, and a `minor` one is hidden on a phone. */
  look?: string;
}

interface Props<Row> {
  rows: Row[];
  columns: Column<Row>[];
  keyOf(row: Row): string;
}

/** On a phone each row becomes a small card. */
export function Table<Row>({ rows, columns, keyOf }: Props<Row>): JSX.Element {
  return (
    <table class="list">
      <thead>
        <tr>
          {columns.map(({ title, look }) => (
            <th key={title} scope="col" class={look}>
              {title}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={keyOf(row)}>
            {columns.map(({ title, look, cell }) => (
              <td key={title} class={look} data-title={title}>
                {cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
