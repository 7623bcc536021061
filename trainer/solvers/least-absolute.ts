import { apply, type Matrix, toRows } from '../linalg/matrix.ts';
import { scaled, sum } from '../linalg/vector.ts';
import { compress, withLinearProgram } from './highs.ts';

/**
 * min sum_i costs_i |targets_i - rows_i'v| + penalty |v|_1
 *
 * HiGHS is given the dual, whose basis is only as large as v: max targets'a with |rows'a| <= penalty and |a| <= costs.
 */
export function solveLeastAbsolute(rows: Matrix, targets: Float64Array, costs: Float64Array, penalty: number) {
  return withLinearProgram(({ model, solve }) => {
    for (let j = 0; j < rows.columns; j++) model.addRow(-penalty, penalty, { indices: [], values: [] });
    const matrix = compress('csc', toRows(rows), rows.columns);
    model.addCols({ cost: scaled(targets, -1), lower: scaled(costs, -1), upper: costs, matrix });
    const v = Float64Array.from(solve().rowDual, (price) => -price);
    const losses = apply(rows, v).map((output, i) => costs[i] * Math.abs(targets[i] - output));
    return { v, objective: sum(losses) + penalty * sum(v.map(Math.abs)) };
  });
}
