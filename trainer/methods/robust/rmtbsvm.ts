import { kernelMatrix } from '../../linalg/kernel.ts';
import { apply, type Matrix, plusDiagonal, rowOf, selectRows, transpose, zeros } from '../../linalg/matrix.ts';
import { gram, multiply } from '../../linalg/products.ts';
import { addScaled, dot, gather, sum } from '../../linalg/vector.ts';
import { choleskyWithRidge, solveUpper, whitenRows } from '../../solvers/cholesky.ts';
import { type Context, defineMethod } from '../common/method.ts';
import { numeric, positive, powers } from '../common/parameters.ts';
import { normalised, planeOf, weightsOf } from '../common/planes.ts';
import type { Problem } from '../common/problem.ts';
import { solveHingePlane } from '../hinge/hinge-plane.ts';
import { CAP_PARAMETERS, CappedLoss, refuseFlat } from './capped-loss.ts';

// The graph's Laplacian is made this many rows at a time.
const BLOCK = 256;
const C = { tune: powers(2, -4, 2) };
const R = { tune: powers(10, -3, 2) };
const MU = { atLeast: 0, tune: [0, 0.01, 0.1] };

/** Rows in which |w|^2 is the norm of the kernel's own space, and the way back to a plane on the map. */
function whitened(problem: Problem, jitter: number, warn: Context['warn']) {
  const map = problem.map();
  if (map.type !== 'kernel') return { rows: problem.features(), restore: (v: Float64Array) => v };
  const lower = choleskyWithRidge(kernelMatrix(map.kernel, map.centres, map.centres), jitter, warn);
  const withBias = zeros(lower.rows + 1, lower.rows + 1);
  for (let i = 0; i < lower.rows; i++) rowOf(withBias, i).set(rowOf(lower, i));
  withBias.data[withBias.data.length - 1] = 1;
  return {
    rows: whitenRows(withBias, problem.features()),
    restore: (v: Float64Array) => planeOf(solveUpper(lower, weightsOf(v)), v[lower.rows]),
  };
}

/** The sum over one class's pairs of rows of (z_i - z_j)(z_i - z_j)' / max(|f_i - f_j|, delta). */
function pairScatter(rows: Matrix, f: Float64Array, delta: number): Matrix {
  const count = rows.rows;
  const pulls = zeros(count, rows.columns);
  for (let from = 0; from < count; from += BLOCK) {
    const laplacian = zeros(Math.min(BLOCK, count - from), count);
    for (let i = from; i < from + laplacian.rows; i++) {
      const row = rowOf(laplacian, i - from);
      for (let j = 0; j < count; j++) row[j] = -1 / Math.max(Math.abs(f[i] - f[j]), delta);
      row[i] -= sum(row);
    }
    pulls.data.set(multiply(laplacian, rows).data, from * rows.columns);
  }
  return multiply(transpose(rows), pulls);
}

/** The sum over one class's pairs of rows of the smoothed |f_i - f_j|. */
function pairSpread(f: Float64Array, loss: CappedLoss): number {
  let total = 0;
  for (let i = 0; i < f.length; i++) for (let j = 0; j < i; j++) total += loss.uncapped(f[i] - f[j]);
  return total;
}

/**
 * Robust manifold twin bounded SVM (Zhang, Lai, Kong and Shen). For each class, with s = 1 for the second of two and
 * otherwise -1:
 *
 *     min sum_own min(|f_i|, epsilon) + c sum_other max(0, 1 - s f_j) + r/2 |v|^2
 *         + mu sum_classes sum_{i < j} |f_i - f_j| / (rows of the class)
 *
 * It starts from the twin bounded SVM. Each round replaces the absolute values by weighted squares, and solves that.
 * The paper's factor 2, the absolute value in its cap and its slack signs are corrected.
 */
export const rmtbsvm = defineMethod({
  id: 'rmtbsvm',
  title: 'Robust manifold twin bounded SVM',
  paper: 'Zhang, Lai, Kong and Shen',
  kernels: ['rbf', 'linear', 'poly', 'quadratic'],
  basis: 'reduced',
  maxRows: 3000,
  parameters: {
    c1: positive('weight of the other rows on plane 1, and on every plane of three or more classes', 1, C),
    c2: positive('the same on plane 2 of two classes', 1, { ...C, follows: 'c1' }),
    r1: positive('penalty on the weights and the bias, on the planes of c1', 1, R),
    r2: positive('the same on the plane of c2', 1, { ...R, follows: 'r1' }),
    mu1: numeric('penalty on the spread of outputs within each class, on the planes of c1', 0.01, MU),
    mu2: numeric('the same on the plane of c2', 0.01, { ...MU, follows: 'mu1' }),
    ...CAP_PARAMETERS,
    iterations: numeric('rounds of reweighting', 8, { atLeast: 0, whole: true }),
    jitter: positive("added to the diagonal of the centres' kernel matrix", 1e-8),
  },
  fit(problem, { c1, c2, r1, r2, mu1, mu2, epsilon, delta, iterations, jitter }, { warn }) {
    const loss = new CappedLoss(epsilon, delta);
    const { rows, restore } = whitened(problem, jitter, warn);
    const classes = problem.members().map((members) => selectRows(rows, members));
    const fits = classes.map((own, k) => {
      const [c, r, mu, side] = k === 1 && classes.length === 2 ? [c2, r2, mu2, 1] : [c1, r1, mu1, -1];
      const graph = mu > 0 ? classes : [];
      const [, others] = problem.against(k).members();
      const pushed = selectRows(rows, others);
      for (let at = 0; at < pushed.data.length; at++) pushed.data[at] *= side;
      const filled = (value: number) => new Float64Array(others.length).fill(value);
      const hinge = { rows: pushed, targets: filled(1), lower: filled(0), upper: filled(c) };
      const solve = (quadratic: Matrix, start?: Float64Array) =>
        solveHingePlane({ ...hinge, quadratic: plusDiagonal(quadratic, r), start }, warn);

      let { plane, multipliers } = solve(gram(own));
      for (let round = 0; round < iterations; round++) {
        const weights = apply(own, plane).map((output) => loss.weight(output));
        const quadratic = gram(own, weights);
        for (const each of graph) {
          addScaled(quadratic.data, mu / each.rows, pairScatter(each, apply(each, plane), delta).data);
        }
        ({ plane, multipliers } = solve(quadratic, multipliers));
      }

      const f = apply(rows, plane);
      refuseFlat(f, 'raise epsilon, lower mu1 and mu2, try other c1 and c2, or use --kernel rbf');
      const objective =
        sum(apply(own, plane).map((output) => loss.value(output))) +
        c * sum(gather(f, others).map((output) => Math.max(0, 1 - side * output))) +
        (r / 2) * dot(plane, plane) +
        mu * sum(graph.map((each) => pairSpread(apply(each, plane), loss) / each.rows));
      return { plane: restore(normalised(plane, Math.sqrt(dot(weightsOf(plane), plane)))), objective };
    });
    return {
      map: problem.map(),
      planes: fits.map(({ plane }) => plane),
      decision: { type: 'argmin', absolute: true },
      objectives: fits.map(({ objective }) => objective),
    };
  },
});
