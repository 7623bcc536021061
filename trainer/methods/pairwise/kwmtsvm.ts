import { defineMethod } from '../common/method.ts';
import { hingeLossFitter } from './losses.ts';
import { degreeGram, graphParameters, MAX_GRAPH_ROWS, neighbourGraph } from './neighbour-graph.ts';
import { fitOneOneRest, thesisParameters, thesisSettings } from './one-one-rest.ts';

/**
 * KNN-weighted multi-class twin SVM (Xu 2016, as stated by Sharma 2018): one against one against the rest, with d a
 * power of a row's degree in its class's neighbour graph, and the hinge loss on the class's neighbours only.
 */
export const kwmtsvm = defineMethod({
  id: 'kwmtsvm',
  title: 'KNN-weighted multi-class twin SVM',
  paper: 'Xu 2016',
  kernels: ['linear', 'rbf', 'poly', 'quadratic'],
  basis: 'reduced',
  maxRows: MAX_GRAPH_ROWS,
  parameters: { ...thesisParameters(8), ...graphParameters(1) },
  fit(problem, params, context) {
    const graph = neighbourGraph(problem, params.k);
    return fitOneOneRest(problem, thesisSettings(params), (own) => {
      const { degrees, kept } = graph[own];
      const neighbours = Int32Array.from(kept.flatMap((rows) => [...rows]));
      const ownGram = degreeGram(problem, own, degrees, params.weight_power);
      return hingeLossFitter(problem, ownGram, neighbours, params.delta, context);
    });
  },
});
