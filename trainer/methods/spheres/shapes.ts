import { numeric, positive, powers } from '../common/parameters.ts';
import type { Problem } from '../common/problem.ts';
import { linearSphere, reducedSphere, whitenedEllipsoids } from './coordinates.ts';
import { exactEllipsoids, exactSphere } from './exact.ts';
import type { EllipsoidGeometry, Geometry } from './geometry.ts';

export const ELLIPSOID_PARAMETERS = {
  ridge: positive('added to the covariance; large values give spheres', 0.01, { tune: powers(10, -4, 1) }),
  axes: numeric('the most axes of an ellipsoid on a reduced basis; each stores a weight for every centre', 32, {
    atLeast: 1,
    whole: true,
    tune: powers(2, 3, 7),
  }),
};

/** The basis is every row, or more than the sample that the method was given. */
function isExact(problem: Problem): boolean {
  const map = problem.map();
  if (map.type !== 'kernel') return false;
  const [basis, rows] = [map.centres.data, problem.rows.data];
  return basis.length > rows.length || rows.every((value, at) => value === basis[at]);
}

export function sphereIn(problem: Problem): Geometry {
  const map = problem.map();
  if (map.type !== 'kernel') return linearSphere(problem);
  return isExact(problem) ? exactSphere(problem) : reducedSphere(problem, map);
}

export function ellipsoidsIn(problem: Problem, axes: number): EllipsoidGeometry {
  return isExact(problem) ? exactEllipsoids(problem) : whitenedEllipsoids(problem, axes);
}
