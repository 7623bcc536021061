import { listNames } from '../../base/messages.ts';
import { mean, sum } from '../../linalg/vector.ts';
import { type ClassFigures, classFigures, type StartTally } from '../common/tally.ts';

export interface MultilabelFigures {
  /** The share of wrong answers, over all examples and labels. */
  hammingLoss: number;
  /** The share of examples with every label right. */
  subsetAccuracy: number;
  /** The F1 of all labels' answers taken together. */
  microF1: number;
  /** The mean F1 of the labels that are on somewhere, in the data or the predictions. */
  macroF1: number;
  perLabel: ClassFigures[];
}

export const tallyLabelSets: StartTally<MultilabelFigures> = ({ classes }) => {
  const [hits, actual, predicted] = [0, 1, 2].map(() => new Float64Array(classes.length));
  let exact = 0;
  return {
    add({ labels = [] }, { label: flags }) {
      let isExact = true;
      // The labels that are on come in the model's order.
      for (let k = 0, next = 0; k < classes.length; k++) {
        const answer = labels[next] === classes[k] ? 1 : 0;
        const truth = flags[k] === '1' ? 1 : 0;
        next += answer;
        predicted[k] += answer;
        actual[k] += truth;
        hits[k] += answer * truth;
        isExact &&= answer === truth;
      }
      if (isExact) exact++;
    },

    finish(count, warn) {
      const perLabel = classes.map((label, k) => classFigures(label, hits[k], actual[k], predicted[k]));
      const missed = classes.filter((_, k) => actual[k] > 0 && hits[k] === 0);
      if (missed.length > 0) warn?.(`${listNames(missed, 10)}: never found, which a low Hamming loss can hide`);
      return {
        hammingLoss: (sum(actual) + sum(predicted) - 2 * sum(hits)) / (count * classes.length),
        subsetAccuracy: exact / count,
        microF1: classFigures('', sum(hits), sum(actual), sum(predicted)).f1,
        macroF1: mean(perLabel.filter((_, k) => actual[k] + predicted[k] > 0).map((own) => own.f1)) || 0,
        perLabel,
      };
    },
  };
};
