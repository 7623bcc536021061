import { combine, type Matrix, selectRows } from '../../linalg/matrix.ts';
import { scaled } from '../../linalg/vector.ts';
import { choleskyWithRidge } from '../../solvers/cholesky.ts';
import type { Context } from '../common/method.ts';
import type { Problem } from '../common/problem.ts';
import { hingePlaneSolver } from '../hinge/hinge-plane.ts';
import { squaredLossSolver } from '../least-squares/squared-loss.ts';
import type { PlaneFitter } from './one-one-rest.ts';

/** loss(u) = u^2 / 2. `grams` has a Gram matrix for each class, of those rows that the planes of `own` see. */
export function squaredLossFitter(grams: Matrix[], own: number, ridge: number, { warn }: Context): PlaneFitter {
  const solve = squaredLossSolver(ridge, warn);
  const others = combine(...grams.filter((_, k) => k !== own).map((gram): [number, Matrix] => [1, gram]));
  return ({ rival, rivalCost, restCost, restMargin }) =>
    solve(
      { gram: grams[own], cost: 1, target: 0 },
      { gram: grams[rival], cost: rivalCost, target: -1 },
      // The rest is all others less the rival, so with equal costs every duel has the same matrix.
      { gram: others, cost: restCost, target: -restMargin },
      { gram: grams[rival], cost: -restCost, target: -restMargin },
    );
}

/** loss(u) = max(0, u), on the rows `kept` of other classes. */
export function hingeLossFitter(
  problem: Problem,
  ownGram: Matrix,
  kept: Int32Array,
  ridge: number,
  { warn }: Context,
): PlaneFitter {
  const root = choleskyWithRidge(ownGram, ridge, warn);
  const solve = hingePlaneSolver(root, selectRows(problem.features(), kept), warn);
  const labels = kept.map((i) => problem.labels[i]);
  const lower = new Float64Array(kept.length);
  // The duels of one class differ only in two rivals' rows, so each starts from the last.
  let start: Float64Array | undefined;
  return ({ rival, rivalCost, restCost, restMargin }) => {
    const targets = lower.map((_, i) => (labels[i] === rival ? 1 : restMargin));
    const upper = lower.map((_, i) => (labels[i] === rival ? rivalCost : restCost));
    const { plane, multipliers, objective } = solve({ targets, lower, upper, start });
    start = multipliers;
    // The solver puts the rows on the positive side.
    return { plane: scaled(plane, -1), objective };
  };
}
