import { decimalOf } from '../text/decimal.ts';
import type { Row, Table } from './table.ts';

/** The table with some members replaced. The others, such as its counts, stay live. */
function derive(table: Table, changes: Partial<Table>): Table {
  const methods: Partial<Table> = {
    peek: (rows) => table.peek(rows),
    read: (visit) => table.read(visit),
    close: () => table.close(),
  };
  const members = Object.getOwnPropertyDescriptors({ ...methods, ...changes });
  return Object.create(table, members);
}

export function renamed(table: Table, from: string, to: string): Table {
  return derive(table, { columns: table.columns.map((name) => (name === from ? to : name)) });
}

/** The table with one more column, computed from each row and its position. `onEnd` is called once all rows are read. */
export function withColumn(
  table: Table,
  name: string,
  cellOf: (row: Omit<Row, 'line'>, position: number) => string,
  onEnd?: () => void,
): Table {
  const added = table.columns.length;
  const rowOf = (cells: string[]) => ({
    text: (at: number) => cells[at],
    number: (at: number) => decimalOf(cells[at]),
  });
  return derive(table, {
    columns: [...table.columns, name],
    peek: async (rows) => (await table.peek(rows)).map((cells, at) => [...cells, cellOf(rowOf(cells), at)]),
    async *read(visit) {
      let inner: Row;
      let cell = '';
      let count = 0;
      const row = {
        line: 0,
        number: (column: number) => (column === added ? decimalOf(cell) : inner.number(column)),
        text: (column: number) => (column === added ? cell : inner.text(column)),
        placeOf: (column: number) => (column === added ? undefined : inner.placeOf?.(column)),
      };
      yield* table.read((next) => {
        inner = next;
        row.line = next.line;
        cell = cellOf(next, count++);
        visit(row);
      });
      onEnd?.();
    },
  });
}
