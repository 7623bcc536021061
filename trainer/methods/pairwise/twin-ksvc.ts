import { range } from '../../linalg/vector.ts';
import { defineMethod } from '../common/method.ts';
import { hingeLossFitter } from './losses.ts';
import { fitOneOneRest, thesisParameters, thesisSettings } from './one-one-rest.ts';

/**
 * Twin K-class SVC (Xu, Guo and Wang 2013, as stated by Sharma 2018): one against one against the rest, with d = 1 and
 * the hinge loss.
 */
export const twinKsvc = defineMethod({
  id: 'twin-ksvc',
  title: 'Twin K-class SVC',
  paper: 'Xu, Guo and Wang 2013',
  kernels: ['linear', 'rbf', 'poly', 'quadratic'],
  basis: 'reduced',
  // Each of the K (K - 1) planes is a quadratic programme on nearly all rows.
  maxRows: 4000,
  parameters: thesisParameters(1),
  fit(problem, params, context) {
    const { labels } = problem;
    return fitOneOneRest(problem, thesisSettings(params), (own) => {
      const others = range(labels.length).filter((i) => labels[i] !== own);
      return hingeLossFitter(problem, problem.grams()[own], others, params.delta, context);
    });
  },
});
