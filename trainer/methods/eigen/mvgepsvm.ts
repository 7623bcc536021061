import { defineMethod } from '../common/method.ts';
import { solveSquaredRatio, VIEW_PARAMETERS, viewSolution, viewsOf } from './two-views.ts';

/**
 * Multi-view GEPSVM (Sun, Xie and Dong, as stated by Huang et al. 2019). For each class, with H1 and H2 its rows in the
 * two views, and G1 and G2 all the others:
 *
 *     min (|H1 u1|^2 + |H2 u2|^2 + epsilon |H1 u1 - H2 u2|^2 + delta |u|^2) / (|G1 u1|^2 + |G2 u2|^2)
 *
 * delta and epsilon follow the paper's (14), not its (17), here and in the Lp,s form.
 */
export const mvgepsvm = defineMethod({
  id: 'mvgepsvm',
  title: 'Two-view generalised eigenvalue proximal SVM',
  paper: 'Sun, Xie and Dong, in Huang et al. 2019',
  kernels: ['rbf', 'linear', 'poly'],
  basis: 'reduced',
  weighted: true,
  keepsColumns: true,
  parameters: VIEW_PARAMETERS,
  fit(problem, { delta, epsilon, split }, { warn }) {
    const views = viewsOf(problem, split);
    const classes = problem.members().map((_, k) => solveSquaredRatio(views, k, delta, epsilon, warn));
    return viewSolution(views, classes, warn);
  },
});
