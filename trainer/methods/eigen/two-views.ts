import { TwinedgeError, UsageError } from '../../../schemas/errors.ts';
import { featureCount } from '../../linalg/feature-map.ts';
import { type Matrix, selectColumns, selectRows, zeros } from '../../linalg/matrix.ts';
import { dot, largest, range, scaled } from '../../linalg/vector.ts';
import { choleskyWithRidge } from '../../solvers/cholesky.ts';
import { largestEigenpair } from '../../solvers/eigen.ts';
import type { Context, Solution } from '../common/method.ts';
import { numeric, positive, powers } from '../common/parameters.ts';
import { perProblem } from '../common/per-problem.ts';
import { weightsOf } from '../common/planes.ts';
import { Problem } from '../common/problem.ts';

export const VIEW_PARAMETERS = {
  delta: positive('penalty on the weights and the biases', 1, { tune: powers(10, -3, 3) }),
  epsilon: positive("weight of the two views' agreement", 1, { tune: powers(4, -1, 3) }),
  split: numeric('how many of the first columns (or window features) are view 1; required', undefined, {
    atLeast: 1,
    whole: true,
  }),
};

// Beside the other view's weights, a view this small is rounding error.
const VANISHED = 1e-6;

/** The unknown is u = [w1, b1, w2, b2]. */
export interface Views {
  /** Its features are [phi(view 1), phi(view 2), 1]. */
  problem: Problem;
  /** The feature that each entry of u multiplies. Both biases take the last. */
  features: Int32Array;
  /** Where view 2 starts in u. */
  boundary: number;
}

const splitViews = perProblem((whole, split: number): Views => {
  const { rows, labels, weights, classCount, kernel } = whole;
  const plain = whole.map();
  const map = plain.type === 'kernel' ? { ...plain, split } : plain;
  const examples = () => ({ rows, labels, weights, classCount });
  const problem = map === plain ? whole : new Problem(examples, classCount, kernel, () => map);
  const bias = featureCount(map, rows.columns);
  const first = map.type === 'kernel' ? map.centres.rows : split;
  const features = Int32Array.from([...range(first), bias, ...range(bias + 1).subarray(first)]);
  return { problem, features, boundary: first + 1 };
});

export function viewsOf(problem: Problem, split: number | undefined): Views {
  const { columns } = problem.rows;
  if (columns < 2) throw new UsageError('two views need at least two columns; use --method gepsvm');
  if (split !== undefined && split < columns) return splitViews(problem, split);
  throw new UsageError(
    `${split === undefined ? 'the two views are not given' : `split = ${split} leaves view 2 empty`}; ` +
      `pass --param split=N, from 1 to ${columns - 1}, to make the first N of the ${columns} columns view 1`,
  );
}

/** A Gram matrix of the features, in the order of u: times `within` inside a view, and `between` across the two. */
function inBlocks({ features, boundary }: Views, gram: Matrix, within: number, between: number): Matrix {
  const { rows, data } = selectColumns(selectRows(gram, features), features);
  const result = zeros(rows, rows);
  for (let i = 0, at = 0; i < rows; i++) {
    for (let j = 0; j < rows; j++, at++)
      result.data[at] = (i < boundary === j < boundary ? within : between) * data[at];
  }
  return result;
}

/** The unit u of class `k` that minimises the ratio of squares, and that ratio. */
export function solveSquaredRatio(views: Views, k: number, delta: number, epsilon: number, warn: Context['warn']) {
  const [own, rest] = views.problem.against(k).grams();
  const lower = choleskyWithRidge(inBlocks(views, own, 1 + epsilon, -epsilon), delta, warn);
  const { value, vector } = largestEigenpair(inBlocks(views, rest, 1, 0), lower);
  return { u: scaled(vector, 1 / Math.sqrt(dot(vector, vector))), objective: 1 / value };
}

/** Each view's plane, over all the features and divided by the length of its own w. */
function planesOf({ features, boundary }: Views, u: Float64Array, warn: Context['warn']): Float64Array[] {
  const parts = [u.subarray(0, boundary), u.subarray(boundary)];
  const norms = parts.map((part) => Math.sqrt(dot(weightsOf(part), part)));
  if (!(largest(norms) > 1e-12)) {
    throw new TwinedgeError("a class's planes collapsed (w = 0) in both views; try --kernel rbf or other parameters");
  }
  return parts.map((part, view) => {
    const plane = new Float64Array(u.length - 1);
    if (norms[view] > VANISHED * norms[1 - view]) {
      for (const [at, value] of part.entries()) plane[features[view * boundary + at]] = value / norms[view];
    } else warn(`view ${view + 1} vanished from a class's planes and is ignored there; raise epsilon or check split`);
    return plane;
  });
}

/** The class whose two planes are nearest in sum wins. */
export function viewSolution(views: Views, classes: { u: Float64Array; objective: number }[], warn: Context['warn']) {
  return {
    map: views.problem.map(),
    planes: classes.flatMap(({ u }) => planesOf(views, u, warn)),
    heads: [classes.map(() => ['abs', 2, 1])],
    decision: { type: 'argmin' },
    objectives: classes.map(({ objective }) => objective),
  } satisfies Solution;
}
