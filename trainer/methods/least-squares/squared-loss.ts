import { combine, type Matrix, rowOf } from '../../linalg/matrix.ts';
import { addScaled, dot } from '../../linalg/vector.ts';
import { choleskyWithRidge, solveFactored } from '../../solvers/cholesky.ts';

/** cost/2 sum (f - target)^2 over the rows p whose sum of p p' is `gram`. A negative cost takes rows back out. */
interface SquaredLoss {
  gram: Matrix;
  cost: number;
  target: number;
}

export interface FittedPlane {
  plane: Float64Array;
  objective: number;
}

/** The sum of a Gram matrix's rows p = [phi, 1], which ends in their count. */
export function totalsOf(gram: Matrix): Float64Array {
  return rowOf(gram, gram.rows - 1);
}

function netCosts(losses: SquaredLoss[]): Map<Matrix, number> {
  const costs = new Map<Matrix, number>();
  for (const { gram, cost } of losses) costs.set(gram, (costs.get(gram) ?? 0) + cost);
  return new Map([...costs].filter(([, cost]) => cost !== 0));
}

/**
 * Gives a function that finds the plane f = z'p with the least sum of losses + ridge/2 |z|^2:
 *
 *     (sum cost G + ridge I) z = sum cost target totals(G)
 *
 * Calls in a row that differ only in their targets share one factorisation.
 */
export function squaredLossSolver(ridge: number, warn: (message: string) => void) {
  let factored = new Map<Matrix, number>();
  let factor: Matrix;
  return (...losses: SquaredLoss[]): FittedPlane => {
    const costs = netCosts(losses);
    if (costs.size !== factored.size || [...costs].some(([gram, cost]) => factored.get(gram) !== cost)) {
      const system = combine(...Array.from(costs, ([gram, cost]): [number, Matrix] => [cost, gram]));
      factor = choleskyWithRidge(system, ridge, warn);
      factored = costs;
    }
    const pull = new Float64Array(factor.rows);
    let squaredTargets = 0;
    for (const { gram, cost, target } of losses) {
      const totals = totalsOf(gram);
      addScaled(pull, cost * target, totals);
      squaredTargets += cost * target ** 2 * totals[totals.length - 1];
    }
    const plane = solveFactored(factor, pull);
    return { plane, objective: (squaredTargets - dot(pull, plane)) / 2 };
  };
}
