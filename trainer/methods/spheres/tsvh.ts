import { addScaled } from '../../linalg/vector.ts';
import { defineMethod } from '../common/method.ts';
import { choice, numeric } from '../common/parameters.ts';
import { type Crowd, crowdOf } from './geometry.ts';
import { sphereIn } from './shapes.ts';
import { againstRest, fitSphere, type Sphere, solutionOf } from './sphere.ts';

const NU = { above: 0, below: 1, tune: [0.3, 0.5, 0.7, 0.9, 0.95] };
const C = { above: 1, tune: [2, 4, 10, 20, 50] };
const SCHEMES = ['ovr', 'ovo'] as const;

/**
 * Twin support vector hypersphere (Peng and Xu 2013). For each class A, with B the other, D(x) = |phi(x) - m|^2 and
 * V = nu |A| / 2:
 *
 *     min 1/2 sum_A D - V R + c V mean_B xi   s.t.   D(x_j) >= R - xi_j on B,   xi >= 0
 *
 * The centre keeps near its own class, and the radius grows until it meets the other. The paper's linear term is
 * corrected, and SMO replaces Gilbert's iteration.
 */
export const tsvh = defineMethod({
  id: 'tsvh',
  title: 'Twin support vector hypersphere',
  paper: 'Peng and Xu 2013',
  kernels: ['rbf', 'linear', 'poly'],
  basis: 'reduced',
  weighted: true,
  // Each sphere's dual has a variable for every row of the other classes.
  maxRows: 5000,
  parameters: {
    nu1: numeric("how hard the other rows push the first class's centre away", 0.9, NU),
    nu2: numeric('the same for every other class', 0.9, { ...NU, follows: 'nu1' }),
    c1: numeric("at most 1/c1 of the other rows lie inside the first class's sphere", 10, C),
    c2: numeric('the same for every other class', 10, { ...C, follows: 'c1' }),
    multiclass: choice('with more than two classes: a sphere a class (ovr), or two a pair (ovo)', SCHEMES, {
      tune: SCHEMES,
    }),
  },
  fit(problem, { nu1, nu2, c1, c2, multiclass }, { warn }) {
    const geometry = sphereIn(problem);
    const sphere = (anchor: Crowd, rim: Crowd, isFirst: boolean): Sphere => {
      const [nu, c] = isFirst ? [nu1, c1] : [nu2, c2];
      const { score, objective } = fitSphere({ geometry, rim, anchor, pull: 1 / nu }, c, warn);
      return { score, objective: (objective * nu * anchor.rows.length) / 2 };
    };
    const members = problem.members();
    if (multiclass !== 'ovo' || members.length === 2) {
      return solutionOf(
        members.map((_, k) => sphere(...againstRest(problem, k), k === 0)),
        'argmin',
      );
    }
    const classes = members.map((own) => crowdOf([own], problem.weights));
    const twins = classes.flatMap((first, k) =>
      classes.slice(k + 1).flatMap((second) => [sphere(first, second, true), sphere(second, first, false)]),
    );
    const { planes, ...solution } = solutionOf(twins, 'argmin');
    const leads = planes.flatMap((plane, at) => (at % 2 === 1 ? [addScaled(plane, -1, planes[at - 1])] : []));
    return { ...solution, planes: leads, decision: { type: 'pairs' } };
  },
});
