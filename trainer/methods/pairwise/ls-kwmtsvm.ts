import { selectRows } from '../../linalg/matrix.ts';
import { gram } from '../../linalg/products.ts';
import { defineMethod } from '../common/method.ts';
import { squaredLossFitter } from './losses.ts';
import { degreeGram, graphParameters, MAX_GRAPH_ROWS, neighbourGraph } from './neighbour-graph.ts';
import { fitOneOneRest, thesisParameters, thesisSettings } from './one-one-rest.ts';

/**
 * Least squares KNN-weighted multi-class twin SVM (Sharma 2018): one against one against the rest, with d a power of a
 * row's degree in its class's neighbour graph, and the squared loss on the class's neighbours only.
 */
export const lsKwmtsvm = defineMethod({
  id: 'ls-kwmtsvm',
  title: 'Least squares KNN-weighted multi-class twin SVM',
  paper: 'Sharma 2018',
  kernels: ['linear', 'rbf', 'poly', 'quadratic'],
  basis: 'reduced',
  maxRows: MAX_GRAPH_ROWS,
  parameters: { ...thesisParameters(64), ...graphParameters(2) },
  fit(problem, params, context) {
    const graph = neighbourGraph(problem, params.k);
    return fitOneOneRest(problem, thesisSettings(params), (own) => {
      const { degrees, kept } = graph[own];
      const grams = kept.map((rows, k) =>
        k === own ? degreeGram(problem, own, degrees, params.weight_power) : gram(selectRows(problem.features(), rows)),
      );
      return squaredLossFitter(grams, own, params.delta, context);
    });
  },
});
