import type { Context, Solution } from '../common/method.ts';
import { numeric, type ValuesOf } from '../common/parameters.ts';
import type { Problem } from '../common/problem.ts';
import type { Crowd, Geometry } from './geometry.ts';
import { againstRest, fitSphere, solutionOf } from './sphere.ts';

const NU = { atLeast: 0, below: 1, tune: [0, 0.1, 0.3, 0.5, 0.7, 0.9] };
const C = { above: 1, tune: [1.5, 3, 10, 30] };

export const ENCLOSING_PARAMETERS = {
  nu1: numeric("how hard the other rows push the first class's centre away", 0.5, NU),
  nu2: numeric('the same for every other class', 0.5, { ...NU, follows: 'nu1' }),
  c1: numeric('at most 1/c1 of the first class is left outside its sphere or ellipsoid', 10, C),
  c2: numeric('the same for every other class', 10, { ...C, follows: 'c1' }),
};

/** A sphere around each class, pushed away from all the other rows. The smallest D(x) / R wins. */
export function encloseClasses(
  problem: Problem,
  geometryOf: (own: Crowd) => Geometry,
  { nu1, nu2, c1, c2 }: ValuesOf<typeof ENCLOSING_PARAMETERS>,
  { warn }: Context,
  weights = problem.weights,
): Solution {
  const spheres = problem.members().map((_, k) => {
    const [rim, anchor] = againstRest(problem, k, weights);
    const [pull, c] = k === 0 ? [nu1, c1] : [nu2, c2];
    return fitSphere({ geometry: geometryOf(rim), rim, anchor, pull }, c, warn);
  });
  return solutionOf(spheres, 'argmin');
}
