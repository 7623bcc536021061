import { classTotals } from './totals.ts';

// The cases hold each pair's outputs under both rules; under `sum` a model stores only their totals.
const folded = {
  scores: (ours, { scores, params }) => [ours, params.rule === 'sum' ? scores.flatMap(classTotals) : scores.flat()],
};

export default { 'twin-ksvc': folded, kwmtsvm: folded, 'ls-kwmtsvm': folded };
