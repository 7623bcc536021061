import { MAX_CLASSES } from '../../../schemas/artifact.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { mean, sum } from '../../linalg/vector.ts';
import { type ClassFigures, classFigures, type StartTally } from '../common/tally.ts';
import { rareClassWarning, weakModelWarning } from './rare-classes.ts';

export interface ClassifyFigures {
  accuracy: number;
  /** The mean F1 of the classes that occur among the labels or the predictions. */
  macroF1: number;
  /** The model's classes, then any labels in the data that it does not know. */
  classes: string[];
  /** confusion[i][j] examples of class i were predicted as class j. */
  confusion: number[][];
  perClass: ClassFigures[];
  /** The gap between confidence and accuracy, averaged over 15 equal bands of confidence by their counts. */
  calibrationError: number;
}

export const BANDS = 15;
export const bandOf = (confidence: number) => Math.min(BANDS - 1, Math.floor(BANDS * confidence));

export const tallyClasses: StartTally<ClassifyFigures> = (model) => {
  const known = new Map(model.classes.map((label, k) => [label, k]));
  const rows = new Map(model.classes.map((label) => [label, model.classes.map(() => 0)]));
  const surpluses = new Float64Array(BANDS);
  return {
    add({ label: answer, confidence = 0 }, { label }) {
      const row = rows.get(label) ?? model.classes.map(() => 0);
      rows.set(label, row);
      if (rows.size > 2 * MAX_CLASSES)
        throw new TwinedgeError(`the data has over ${MAX_CLASSES} labels unknown to the model`);
      row[known.get(answer as string) as number]++;
      surpluses[bandOf(confidence)] += confidence - (answer === label ? 1 : 0);
    },

    finish(count, warn) {
      const classes = [...rows.keys()];
      const confusion = [...rows.values()].map((row) => classes.map((_, k) => row[k] ?? 0));
      const unknown = classes.slice(known.size);
      if (unknown.length > 0) {
        const names = unknown.slice(0, 10).map((label) => JSON.stringify(label));
        warn?.(`the model was not trained on ${names.join(', ')}; those examples count as errors`);
      }
      const predicted = classes.map((_, k) => sum(confusion.map((row) => row[k])));
      const perClass = classes.map((label, k) => classFigures(label, confusion[k][k], sum(confusion[k]), predicted[k]));
      const rare = rareClassWarning(perClass.slice(0, known.size));
      const weak = weakModelWarning(perClass);
      if (rare) warn?.(rare);
      if (weak) warn?.(`${weak}; check that this data is like that of training, in its units, rate and labels`);
      return {
        accuracy: sum(confusion.map((row, k) => row[k])) / count,
        macroF1: mean(perClass.filter((own, k) => own.count + predicted[k] > 0).map((own) => own.f1)),
        classes,
        confusion,
        perClass,
        calibrationError: sum(surpluses.map(Math.abs)) / count,
      };
    },
  };
};
