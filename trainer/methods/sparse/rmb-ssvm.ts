import { selectRows } from '../../linalg/matrix.ts';
import { scaled, spread } from '../../linalg/vector.ts';
import { condense } from '../../solvers/condense.ts';
import { NOT_CONVERGED } from '../../solvers/smo.ts';
import { defineMethod } from '../common/method.ts';
import { choice, numeric, positive, powers } from '../common/parameters.ts';
import { planeOf } from '../common/planes.ts';
import { independentRows, searchCentres } from './radius-margin.ts';
import { countNonZero, finishSoftMargin, rowSolution, solveSoftMargin } from './soft-margin.ts';

/**
 * Sparse SVM guided by the radius-margin bound (Wang, Wang, Huang and Du 2021). It chooses m training rows Z to
 *
 *     min J = (R^2 + delta/c) * J2
 *
 * where J2 is the SVM's optimum and R the radius of the rows, both after projecting them on the span of phi(Z). The
 * paper's (23) and (25) are corrected.
 */
export const rmbSsvm = defineMethod({
  id: 'rmb-ssvm',
  title: 'Sparse SVM by the radius-margin bound',
  paper: 'Wang, Wang, Huang and Du 2021',
  kernels: ['rbf', 'linear', 'poly', 'quadratic'],
  binary: 'ovr',
  basis: 'rows',
  weighted: true,
  maxRows: 5000,
  parameters: {
    centres: numeric('training rows to keep; fewer if these span the data', 20, { atLeast: 1, whole: true }),
    c: positive('weight of the loss', 4, { tune: powers(4, 0, 3) }),
    delta: numeric('delta/c is added to the squared radius', 1, { atLeast: 0 }),
    radius: choice('that of the smallest enclosing ball, or half the largest distance', ['ball', 'pairwise']),
    init: choice('start from the condensed full SVM, or from evenly spaced rows of each class', ['greedy', 'spread']),
    sweeps: numeric('most passes that try to swap each centre; 0 keeps the start', 10, { atLeast: 0, whole: true }),
  },
  fit(problem, { centres, init, ...settings }, { warn, warmStart }) {
    const { kernel, rows } = problem;
    const { c } = settings;
    let guess = warmStart.state as Float64Array | undefined;
    let start: number[];
    if (init === 'greedy') {
      const full = solveSoftMargin(problem, problem.kernelRows(), c, guess);
      if (!full.converged) warn(NOT_CONVERGED);
      guess = scaled(full.u, 1 / c);
      warmStart.state = guess;
      start = condense({ type: 'kernel', kernel, centres: rows }, [planeOf(full.u, 0)], rows, centres).chosen;
    } else {
      const counts = [Math.ceil(centres / 2), Math.floor(centres / 2)];
      start = problem.members().flatMap((members, k) => Array.from(spread(members, counts[k])));
    }
    start = independentRows(problem.kernelRows(), start);
    if (start.length === 0) {
      const none = new Float64Array(rows.rows);
      return rowSolution(problem, none, finishSoftMargin(problem, none, warn).bias);
    }
    const { best, history } = searchCentres(problem, start, settings, warn, guess);
    return {
      map: { type: 'kernel', kernel, centres: selectRows(rows, best.centres) },
      planes: [planeOf(best.beta, finishSoftMargin(problem, best.scores, warn).bias)],
      decision: { type: 'pairs' },
      objectives: [best.bound, best.radiusTerm, best.marginTerm],
      supportVectors: countNonZero(best.u),
      history,
    };
  },
});
