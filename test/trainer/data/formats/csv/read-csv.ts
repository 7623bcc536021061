import { openCsv } from '../../../../../trainer/data/formats/csv/csv.ts';
import { openText } from '../../../../../trainer/data/text/bytes.ts';

/** A CSV file's names and rows, each cell a number if it is one, with the warnings and what `peek` gave. */
export async function readCsv(path: string, options = {}) {
  const warnings = [];
  const all = { ...options, onWarning: (message) => warnings.push(message) };
  const table = await openCsv(await openText(path, all), all);
  const rows = [];
  try {
    const peeked = await table.peek();
    const cellsOf = (row) =>
      table.columns.map((_, at) => (Number.isNaN(row.number(at)) ? row.text(at) : row.number(at)));
    for await (const _ of table.read((row) => rows.push(cellsOf(row))));
    return { columns: table.columns, rows, peeked, warnings };
  } finally {
    await table.close();
  }
}
