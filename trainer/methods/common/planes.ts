import { TwinedgeError } from '../../../schemas/errors.ts';
import type { FeatureMap } from '../../linalg/feature-map.ts';
import { applyKernel, kernelRows } from '../../linalg/kernel-rows.ts';
import { applyTransposed, selectRows } from '../../linalg/matrix.ts';
import { dot, range, scaled } from '../../linalg/vector.ts';
import type { Solution } from './method.ts';

/** A plane is [w, b]. */
export function planeOf(weights: ArrayLike<number>, bias: number): Float64Array {
  const plane = new Float64Array(weights.length + 1);
  plane.set(weights);
  plane[weights.length] = bias;
  return plane;
}

export function weightsOf(plane: Float64Array): Float64Array {
  return plane.subarray(0, -1);
}

/** ||w||; on a kernel map, its length in the kernel's own space: sqrt(w' K(Z, Z) w). */
export function planeNorm(map: FeatureMap, plane: Float64Array): number {
  const w = weightsOf(plane);
  return Math.sqrt(
    Math.max(0, dot(w, map.type === 'kernel' ? applyKernel(kernelRows(map.kernel, map.centres), w) : w)),
  );
}

/** The plane divided by `norm`, so that its output is a distance. */
export function normalised(plane: Float64Array, norm: number): Float64Array {
  if (norm > 1e-12 * Math.abs(plane[plane.length - 1])) return scaled(plane, 1 / norm);
  throw new TwinedgeError(
    'a plane collapsed (w = 0), so there is no distance to it; try --kernel rbf, other parameters or another rule',
  );
}

/** The same function in its smallest form: a linear kernel folded into weights, and centres without weight dropped. */
export function tidy(solution: Solution): Solution {
  const { map, planes } = solution;
  if (map.type !== 'kernel' || map.split) return solution;
  const { centres } = map;
  if (map.kernel.name === 'linear') {
    const folded = planes.map((plane) => planeOf(applyTransposed(centres, plane), plane[plane.length - 1]));
    return { ...solution, map: { type: 'identity' }, planes: folded };
  }
  const used = range(centres.rows).filter((j) => planes.some((plane) => plane[j] !== 0));
  if (used.length === centres.rows) return solution;
  // A constant function still needs one centre, as a layer cannot be empty.
  const kept = Array.from(used.length > 0 ? used : [0]);
  return {
    ...solution,
    map: { ...map, centres: selectRows(centres, kept) },
    planes: planes.map((plane) => Float64Array.from([...kept.map((j) => plane[j]), ...plane.subarray(centres.rows)])),
  };
}
