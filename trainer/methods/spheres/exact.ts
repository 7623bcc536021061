import { TwinedgeError } from '../../../schemas/errors.ts';
import type { KernelMap } from '../../linalg/feature-map.ts';
import { kernelMatrix } from '../../linalg/kernel.ts';
import { applyKernel, heldRows, kernelRows } from '../../linalg/kernel-rows.ts';
import {
  apply,
  applyTransposed,
  combine,
  type Matrix,
  plusDiagonal,
  selectRows,
  toRows,
  zeros,
} from '../../linalg/matrix.ts';
import { multiply, multiplyTransposed } from '../../linalg/products.ts';
import { addScaled, dot, scaled } from '../../linalg/vector.ts';
import { planeOf } from '../common/planes.ts';
import type { Problem } from '../common/problem.ts';
import { inverseFactor } from './coordinates.ts';
import { addAt, type EllipsoidGeometry, type Geometry, kernelDistance, squares } from './geometry.ts';

// An exact ellipsoid costs the cube of the rows to train, and their square to store.
const MAX_ELLIPSOID_ROWS = 1500;

const everyRow = ({ kernel, rows }: Problem): KernelMap => ({ type: 'kernel', kernel, centres: rows });

/** Spheres in the kernel's own space. */
export function exactSphere(problem: Problem): Geometry {
  const kernel = problem.kernelRows();
  return {
    norms: kernel.diagonal,
    among: (rows) => kernelRows(problem.kernel, selectRows(problem.rows, rows)),
    centre(weights) {
      const products = applyKernel(kernel, weights);
      const squaredNorm = dot(weights, products);
      return { products, score: (radius) => kernelDistance(everyRow(problem), weights, squaredNorm, radius) };
    },
  };
}

/** J, for which the covariance of the rows of X is (J X)'(J X). */
function centring(shares: Float64Array): Matrix {
  const matrix = plusDiagonal(zeros(shares.length, shares.length), 1);
  for (const [i, row] of toRows(matrix).entries()) row.set(scaled(addScaled(row, -1, shares), Math.sqrt(shares[i])));
  return matrix;
}

/**
 * Ellipsoids in the kernel's own space, by Woodbury's identity. With A the crowd, L L' = ridge I + J K_AA J' and
 * z(x) = L^-1 J k(A, x), the inner product is M(x, y) = (k(x, y) - z(x)'z(y)) / ridge.
 */
export function exactEllipsoids(problem: Problem): EllipsoidGeometry {
  const { kernel, rows: all } = problem;
  if (all.rows > MAX_ELLIPSOID_ROWS) {
    throw new TwinedgeError(
      `an exact kernel ellipsoid takes at most ${MAX_ELLIPSOID_ROWS} rows, not ${all.rows}; ` +
        'add --param centres=100, or leave out --basis first',
    );
  }
  const sphere = exactSphere(problem);
  return ({ rows, shares }, ridge) => {
    const own = selectRows(all, rows);
    const J = centring(shares);
    const P = multiply(inverseFactor(multiplyTransposed(multiply(J, kernelMatrix(kernel, own, own)), J), ridge), J);
    const z = multiplyTransposed(kernelMatrix(kernel, all, own), P);
    const deflated = (plain: Float64Array, lost: Float64Array) => plain.map((value, i) => (value - lost[i]) / ridge);
    return {
      norms: deflated(
        sphere.norms,
        Float64Array.from(toRows(z), (row) => dot(row, row)),
      ),
      among(picked) {
        const [x, zx] = [selectRows(all, picked), selectRows(z, picked)];
        return heldRows(combine([1 / ridge, kernelMatrix(kernel, x, x)], [-1 / ridge, multiplyTransposed(zx, zx)]));
      },
      centre(weights) {
        const plain = sphere.centre(weights);
        const zCentre = applyTransposed(z, weights);
        return {
          products: deflated(plain.products, apply(z, zCentre)),
          score(squaredRadius) {
            const { map, planes } = plain.score(ridge * squaredRadius);
            const axes = toRows(P).map((axis, j) => {
              const wide = addAt(new Float64Array(planes[0].length - 1), rows, 1, axis);
              return scaled(planeOf(wide, -zCentre[j]), (ridge * squaredRadius) ** -0.5);
            });
            return {
              map,
              planes: [...planes, ...axes],
              heads: [[['sum', 1, 1], squares(axes.length, -1)], [['sum', 2, 1]]],
            };
          },
        };
      },
    };
  };
}
