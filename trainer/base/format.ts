// Figures and tables for people.

export const percent = (share: number) => `${(100 * share).toFixed(2)}%`;

export const digits = (value: number, count = 4) => `${Number(value.toPrecision(count))}`;

/** A validation score: a share as a percentage, and any other to four digits. */
export function formatScore(metric: string, score: number): string {
  return metric.endsWith('accuracy') ? percent(score) : digits(score);
}

export const kilobytes = (bytes: number) => `${(bytes / 1024).toFixed(1)} KB`;

/** Aligned columns; those listed in `right` are set flush right. */
export function table(rows: (string | number)[][], right: (column: number) => boolean = () => false): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => String(row[column]).length)));
  const pad = (cell: string, column: number) =>
    right(column) ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return rows.map((row) => row.map(String).map(pad).join('  ').trimEnd()).join('\n');
}
