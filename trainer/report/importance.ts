import type { Model } from '../../runtime/model/model.ts';
import type { Prediction } from '../../schemas/result.ts';
import type { Task } from '../../schemas/tasks.ts';
import { Random } from '../base/random.ts';
import { mean, range } from '../linalg/vector.ts';
import type { Truth } from '../tasks/common/tally.ts';

/** An example with its answer, and the model that gave it from `values`. */
export interface Case {
  model: Model;
  values: Float32Array;
  truth: Truth;
  answer: Prediction;
}

const LOSSES: Record<Task, (answer: Prediction, own: Case) => number> = {
  // Unlike a count of errors, this also moves where other features are enough to keep the answer right.
  classify: ({ label, confidence = 1 }, { truth, model }) =>
    1 - (label === truth.label ? confidence : (1 - confidence) / (model.classes.length - 1)),
  multilabel: ({ labels = [] }, { truth, model: { classes } }) =>
    classes.filter((name, k) => labels.includes(name) !== (truth.label[k] === '1')).length / classes.length,
  regress: ({ value = 0 }, { truth }) => Math.abs(value - truth.value),
  cluster: ({ cluster }, { answer }) => (cluster === answer.cluster ? 0 : 1),
};

/** Permutation importance (Breiman, 2001): how much the mean loss rises when one feature is shuffled among the cases. */
export function importances(cases: Case[]): number[] {
  const lossOf = LOSSES[cases[0].model.task];
  const prediction: Prediction = {};
  const loss = (own: Case) => lossOf(own.model.predict(own.values, prediction), own);
  const before = cases.map(loss);
  const random = new Random(1);
  return Array.from(cases[0].values, (_, feature) => {
    const donors = random.shuffle(range(cases.length));
    const rises = cases.map((own, at) => {
      const kept = own.values[feature];
      own.values[feature] = cases[donors[at]].values[feature];
      const after = loss(own);
      own.values[feature] = kept;
      return after - before[at];
    });
    return mean(rises);
  });
}
