import { columnMeans, rowOf, selectRows } from '../../linalg/matrix.ts';
import { squaredDistance } from '../../linalg/vector.ts';
import { defineMethod } from '../common/method.ts';
import { numeric, positive } from '../common/parameters.ts';
import type { Problem } from '../common/problem.ts';
import { asDistances, fitTwinPlanes, lossWeights, RIDGES, TWIN_CLASSIFIER } from './twin-planes.ts';

/** The size of each row's fuzzy label (Keller and Hunt 1985): 1 at its own class's mean, `floor` at the other's. */
export function fuzzyMargins({ rows, labels, members }: Problem, steepness: number, floor: number): Float64Array {
  const means = members().map((each) => columnMeans(selectRows(rows, each)));
  const distance = (a: Float64Array, b: Float64Array) => Math.sqrt(squaredDistance(a, b));
  const apart = distance(means[0], means[1]);
  return Float64Array.from(labels, (label, i) => {
    if (apart < 1e-12) return 1;
    const row = rowOf(rows, i);
    const t = Math.max(-1, Math.min(1, (distance(row, means[1 - label]) - distance(row, means[label])) / apart));
    // (exp(c t) - exp(-c)) / (exp(c) - exp(-c)), in a form that does not overflow.
    const size = (Math.exp(steepness * (t - 1)) * Math.expm1(-steepness * (t + 1))) / Math.expm1(-2 * steepness);
    return Math.max(floor, size);
  });
}

/**
 * New fuzzy twin SVM (Chen and Wu 2017): the twin bounded SVM with a margin s for each row, which is smaller for rows
 * that lie toward the other class.
 *
 *     min c3/2 |z1|^2 + 1/2 sum_A f1^2 + c1 sum_B max(0, 1 + f1/s)
 *     min c4/2 |z2|^2 + 1/2 sum_B f2^2 + c2 sum_A max(0, 1 - f2/s)
 *
 * Y^2 replaces the printed Y'.
 */
export const nftsvm = defineMethod({
  id: 'nftsvm',
  title: 'New fuzzy twin SVM',
  paper: 'Chen and Wu 2017',
  ...TWIN_CLASSIFIER,
  parameters: {
    ...lossWeights(0.25),
    ...RIDGES,
    c0: positive('steepness of the membership; larger makes the margins smaller', 0.5, { tune: [0.5, 1.5, 2.5] }),
    y_min: numeric("floor on a row's margin; 0.001 is close to the paper", 0.1, { above: 0, atMost: 1 }),
  },
  fit(problem, { c0, c1, c2, c3, c4, y_min }, context) {
    const sides = [
      { c: c1, ridge: c3 },
      { c: c2, ridge: c4 },
    ];
    return asDistances(fitTwinPlanes(problem, sides, context, fuzzyMargins(problem, c0, y_min)));
  },
});
