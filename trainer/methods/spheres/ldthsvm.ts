import { TwinedgeError, UsageError } from '../../../schemas/errors.ts';
import { gather, mean } from '../../linalg/vector.ts';
import { defineMethod } from '../common/method.ts';
import { numeric } from '../common/parameters.ts';
import { localDensity } from './density.ts';
import { ENCLOSING_PARAMETERS, encloseClasses } from './enclosing.ts';
import { sphereIn } from './shapes.ts';

/**
 * Local-density twin hypersphere SVM (Ai, Wang, Wang and Sun 2018). Rows of low density are dropped, and the others
 * weighted by u, their density over the mean of their class. For each class A, with B the rest:
 *
 *     min R - nu mean_B u D + c mean_A u xi   s.t.   D(x_i) <= R + xi_i on A,   xi >= 0
 *
 * The sign of the paper's decision is corrected, and rows of density 0 are always dropped.
 */
export const ldthsvm = defineMethod({
  id: 'ldthsvm',
  title: 'Local-density twin hypersphere SVM',
  paper: 'Ai, Wang, Wang and Sun 2018',
  kernels: ['rbf', 'linear', 'poly'],
  basis: 'reduced',
  weighted: true,
  // Densities cost the square of the rows.
  maxRows: 5000,
  parameters: {
    ...ENCLOSING_PARAMETERS,
    k: numeric('neighbours that make up a density', 7, { atLeast: 1, whole: true }),
    omega: numeric("how fast a neighbour's share of a density falls with distance", 1, { atLeast: 0 }),
    prune: numeric('rows of lower density are dropped; at most k', 0.3, { atLeast: 0, tune: [0, 0.1, 0.3, 0.5, 1] }),
  },
  fit(problem, params, context) {
    const { k, omega, prune } = params;
    if (prune > k)
      throw new UsageError(`no density is above k = ${k}, so prune = ${prune} drops every row; lower prune`);
    const others = problem.rows.rows - 1;
    if (k > others) context.warn(`a row has only ${others} neighbours, so k = ${others} was used instead of ${k}`);
    const density = localDensity(problem, Math.min(k, others), omega);
    const weights = new Float64Array(density.length);
    for (const members of problem.members()) {
      const kept = members.filter((i) => density[i] > 0 && density[i] >= prune);
      if (kept.length < 2) {
        throw new TwinedgeError(
          `prune = ${prune} leaves ${kept.length} of a class's ${members.length} rows, and a sphere needs two; ` +
            'lower prune, raise k, or use --method thsvm',
        );
      }
      const typical = mean(gather(density, kept));
      for (const i of kept) weights[i] = (problem.weights[i] * density[i]) / typical;
    }
    const sphere = sphereIn(problem);
    return encloseClasses(problem, () => sphere, params, context, weights);
  },
});
