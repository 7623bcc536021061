import { columnMeans, combine, fromRows, type Matrix, rowOf, selectRows } from '../linalg/matrix.ts';
import { addScaled } from '../linalg/vector.ts';

/** Each class's mean, and each row less the mean of its class. */
export function classSpread(rows: Matrix, members: Int32Array[]): { means: Matrix; residuals: Matrix } {
  const means = fromRows(members.map((own) => columnMeans(selectRows(rows, own))));
  const residuals = combine([1, rows]);
  for (const [k, own] of members.entries()) for (const i of own) addScaled(rowOf(residuals, i), -1, rowOf(means, k));
  return { means, residuals };
}
