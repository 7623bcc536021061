import { UsageError } from '../../../schemas/errors.ts';
import { dot } from '../../linalg/vector.ts';
import { defineMethod } from '../common/method.ts';
import { choice, flag, numeric, positive } from '../common/parameters.ts';
import type { EllipsoidGeometry } from './geometry.ts';
import { ELLIPSOID_PARAMETERS, ellipsoidsIn, sphereIn } from './shapes.ts';
import { againstRest, fitSphere, type Placing, placeCentre, type Sphere, solutionOf } from './sphere.ts';

const SHAPES = ['ellipsoid', 'sphere'] as const;

/** The paper's Theorem 4: every row of the rim has the same multiplier, and the same slack 1/(2d). */
function relaxedSphere(placing: Placing, d: number): Sphere {
  const { rim, pull } = placing;
  const { score, rimDistances, anchorMean } = placeCentre(placing, rim.shares);
  const radius = dot(rim.shares, rimDistances) + 1 / (2 * d);
  return { score: score(radius), objective: pull * anchorMean - radius + 1 / (4 * d) };
}

/**
 * Twin hyper-ellipsoidal multiclass model with a single constraint (Nagai, Yamakawa and Yamashita 2024). The ellipsoid of
 * class A surrounds the rest, B, and keeps A outside, so the largest D(x) / R wins. With S the covariance of phi over B
 * plus ridge I, or I for a sphere, and D(x) = (phi(x) - m)' S^-1 (phi(x) - m):
 *
 *     relaxed:     min v mean_B D - R + d mean_A xi^2   s.t.   mean_A D >= R - mean_A xi
 *     unrelaxed:   min v mean_B D - R + d mean_A xi     s.t.   D(x_j) >= R - xi_j on A,   xi >= 0
 *
 * The unrelaxed model is solved as a convex QP.
 */
export const scEllipsoid = defineMethod({
  id: 'sc-ellipsoid',
  title: 'Single-constraint twin hyper-ellipsoids',
  paper: 'Nagai, Yamakawa and Yamashita 2024',
  kernels: ['rbf', 'linear', 'poly'],
  basis: 'reduced',
  weighted: true,
  parameters: {
    v: numeric("pull of a centre to the other classes' mean", 2, { above: 1, tune: [1.02, 1.1, 1.4, 2, 4, 16] }),
    d: positive(
      'relaxed: adds 1/(2d) to each R, 1 if absent; else at most 1/d of a class is inside, 10 if absent',
      undefined,
    ),
    ...ELLIPSOID_PARAMETERS,
    shape: choice('a sphere ignores the covariance, and stores one plane a class', SHAPES, { tune: SHAPES }),
    relaxed: flag('one constraint a class, solved in closed form, instead of one a row', true, { tune: [true, false] }),
  },
  fit(problem, { v, relaxed, d = relaxed ? 1 : 10, ridge, axes, shape }, { warn }) {
    if (!relaxed && d <= 1) throw new UsageError(`with relaxed=false, d must be above 1, not ${d}; try d=10`);
    const sphere = shape === 'sphere' && sphereIn(problem);
    const geometryOf: EllipsoidGeometry = sphere ? () => sphere : ellipsoidsIn(problem, axes);
    const spheres = problem.members().map((_, k) => {
      const [rim, anchor] = againstRest(problem, k);
      const placing = { geometry: geometryOf(anchor, ridge), rim, anchor, pull: v };
      return relaxed ? relaxedSphere(placing, d) : fitSphere(placing, d, warn);
    });
    return solutionOf(spheres, 'argmax');
  },
});
