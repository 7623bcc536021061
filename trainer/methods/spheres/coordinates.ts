import type { KernelMap } from '../../linalg/feature-map.ts';
import { kernelMatrix, selfKernel } from '../../linalg/kernel.ts';
import { kernelRows } from '../../linalg/kernel-rows.ts';
import {
  apply,
  applyTransposed,
  combine,
  diagonalOf,
  fromRows,
  type Matrix,
  plusDiagonal,
  rowOf,
  selectRows,
  toRows,
  transpose,
  zeros,
} from '../../linalg/matrix.ts';
import { gram, multiply, multiplyTransposed } from '../../linalg/products.ts';
import { addScaled, dot, mean, scaled } from '../../linalg/vector.ts';
import { choleskyWithRidge, whitenRows } from '../../solvers/cholesky.ts';
import { symmetricEigen } from '../../solvers/eigen.ts';
import { planeOf } from '../common/planes.ts';
import type { Problem } from '../common/problem.ts';
import { type EllipsoidGeometry, type Geometry, kernelDistance, type Score, squares } from './geometry.ts';

/** The training rows as points: x itself, or psi(x) = basis k(Z, x) on a reduced basis Z. */
interface Coordinates {
  points: Matrix;
  basis?: Matrix;
}

// Added to K(Z, Z), as a share of its mean diagonal. Without it, close centres get weights that 16 bits cannot hold.
const JITTER = 1e-3;

/** L^-1, for L L' = matrix + ridge I. */
export function inverseFactor(matrix: Matrix, ridge: number): Matrix {
  const identity = plusDiagonal(zeros(matrix.rows, matrix.rows), 1);
  return transpose(whitenRows(choleskyWithRidge(matrix, ridge), identity));
}

/** The rows less their mean under `shares`, and that mean. */
function centred(rows: Matrix, shares: Float64Array): { points: Matrix; origin: Float64Array } {
  const origin = applyTransposed(rows, shares);
  const points = combine([1, rows]);
  for (const point of toRows(points)) addScaled(point, -1, origin);
  return { points, origin };
}

/** K(Z, Z)^(-1/2), on its `rank` leading eigenvectors (Williams and Seeger 2001). */
function inverseRoot({ kernel, centres }: KernelMap, rank: number): Matrix {
  const among = kernelMatrix(kernel, centres, centres);
  const jitter = JITTER * mean(diagonalOf(among)) || JITTER;
  if (rank >= centres.rows) return inverseFactor(among, jitter);
  const { values, vectors } = symmetricEigen(among);
  return fromRows(Array.from({ length: rank }, (_, j) => scaled(rowOf(vectors, j), (values[j] + jitter) ** -0.5)));
}

// Tuning fits one problem several times in a row. The points are large, so only the latest are kept.
let latest = new WeakMap<Problem, Coordinates & { rank: number }>();

function coordinatesOf(problem: Problem, rank: number): Coordinates {
  const map = problem.map();
  if (map.type !== 'kernel') return { points: problem.rows };
  const known = latest.get(problem);
  if (known?.rank === rank) return known;
  const basis = inverseRoot(map, rank);
  const points = multiplyTransposed(kernelMatrix(map.kernel, problem.rows, map.centres), basis);
  latest = new WeakMap([[problem, { points, basis, rank }]]);
  return { points, basis };
}

/** The dot product of `points`. `score` is given a centre's own coordinates. */
function euclidean(points: Matrix, score: (centre: Float64Array, squaredRadius: number) => Score): Geometry {
  return {
    norms: Float64Array.from(toRows(points), (point) => dot(point, point)),
    among: (rows) => kernelRows({ name: 'linear' }, selectRows(points, rows)),
    centre(weights) {
      const centre = applyTransposed(points, weights);
      return { products: apply(points, centre), score: (squaredRadius) => score(centre, squaredRadius) };
    },
  };
}

/** Spheres among the rows themselves. The distance layer loses no digits on data far from zero, as monomials would. */
export function linearSphere({ rows }: Problem): Geometry {
  const { points, origin } = centred(rows, new Float64Array(rows.rows).fill(1 / rows.rows));
  return euclidean(points, (centre, squaredRadius) => ({
    map: { type: 'kernel', kernel: { name: 'distance' }, centres: fromRows([addScaled(origin.slice(), 1, centre)]) },
    planes: [Float64Array.of(1 / squaredRadius, 0)],
  }));
}

/** Spheres whose centres lie in the span of the reduced basis. The distance to them is exact, as k(x, x) is. */
export function reducedSphere(problem: Problem, map: KernelMap): Geometry {
  const { points, basis } = coordinatesOf(problem, Infinity) as Required<Coordinates>;
  const geometry = euclidean(points, (centre, squaredRadius) =>
    kernelDistance(map, applyTransposed(basis, centre), dot(centre, centre), squaredRadius),
  );
  return { ...geometry, norms: Float64Array.from(toRows(problem.rows), (x) => selfKernel(map.kernel, x)) };
}

/** Ellipsoids in x or psi(x). With L L' the covariance, the score is the sum of the squares of L^-1 (x - m) / sqrt(R). */
export function whitenedEllipsoids(problem: Problem, rank: number): EllipsoidGeometry {
  const { points, basis } = coordinatesOf(problem, rank);
  return ({ rows, shares }, ridge) => {
    const own = centred(selectRows(points, rows), shares);
    const whitener = inverseFactor(gram(own.points, shares), ridge);
    const origin = apply(whitener, own.origin);
    const whitened = multiplyTransposed(points, whitener);
    for (const point of toRows(whitened)) addScaled(point, -1, origin);
    return euclidean(whitened, (centre, squaredRadius) => {
      const axes = toRows(basis ? multiply(whitener, basis) : whitener);
      const planes = axes.map((axis, j) => scaled(planeOf(axis, -origin[j] - centre[j]), squaredRadius ** -0.5));
      return { map: problem.map(), planes, heads: [[squares(planes.length, 1)]] };
    });
  };
}
