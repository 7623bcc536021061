import { MAX_CLASSES } from '../schemas/artifact.ts';
import { TwinedgeError } from '../schemas/errors.ts';
import type { Prediction } from '../schemas/result.ts';
import { readExamples } from './data/load.ts';
import { type ModelSource, resolveModel } from './inspect.ts';
import { mean, sum } from './linalg/vector.ts';
import { rareClassWarning } from './rare-classes.ts';

export interface ClassFigures {
  label: string;
  /** Examples that have this label. */
  count: number;
  precision: number;
  recall: number;
  f1: number;
}

/** Shares are fractions from 0 to 1. */
export interface Evaluation {
  count: number;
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
  /** The share of examples flagged as novel. */
  novelShare: number;
}

export interface EvaluateOptions {
  onWarning?: (message: string) => void;
}

const BANDS = 15;

function classFigures(classes: string[], confusion: number[][]): (ClassFigures & { predicted: number })[] {
  return classes.map((label, k) => {
    const hits = confusion[k][k];
    const count = sum(confusion[k]);
    const predicted = sum(confusion.map((row) => row[k]));
    const f1 = (2 * hits) / (count + predicted) || 0;
    return { label, count, predicted, precision: hits / predicted || 0, recall: hits / count || 0, f1 };
  });
}

/** Scores a model on labelled files, reading them as a stream. */
export async function evaluate(
  source: ModelSource,
  paths: string | string[],
  { onWarning }: EvaluateOptions = {},
): Promise<Evaluation> {
  const model = await resolveModel(source);
  const known = new Map(model.classes.map((label, k) => [label, k]));
  const rows = new Map(model.classes.map((label) => [label, model.classes.map(() => 0)]));
  const prediction: Prediction = {};
  const surpluses = new Float64Array(BANDS);
  let novelCount = 0;
  const visit = (values: Float32Array, label: string) => {
    const row = rows.get(label) ?? model.classes.map(() => 0);
    rows.set(label, row);
    if (rows.size > 2 * MAX_CLASSES)
      throw new TwinedgeError(`the data has over ${MAX_CLASSES} labels unknown to the model`);
    const { label: answer, confidence = 0, novel } = model.predict(values, prediction);
    row[known.get(answer as string) as number]++;
    surpluses[Math.min(BANDS - 1, Math.floor(BANDS * confidence))] += confidence - (answer === label ? 1 : 0);
    if (novel) novelCount++;
  };
  await readExamples([paths].flat(), model.artifact, visit, onWarning);

  const classes = [...rows.keys()];
  const confusion = [...rows.values()].map((row) => classes.map((_, k) => row[k] ?? 0));
  const count = sum(confusion.map(sum));
  const unknown = classes.slice(known.size);
  if (unknown.length > 0) {
    const names = unknown.slice(0, 10).map((label) => JSON.stringify(label));
    onWarning?.(`the model was not trained on ${names.join(', ')}; those examples count as errors`);
  }
  const figures = classFigures(classes, confusion);
  const rare = rareClassWarning(figures.slice(0, known.size));
  if (rare) onWarning?.(rare);
  return {
    count,
    accuracy: sum(confusion.map((row, k) => row[k])) / count,
    macroF1: mean(figures.filter((own) => own.count + own.predicted > 0).map((own) => own.f1)),
    classes,
    confusion,
    perClass: figures.map(({ predicted: _, ...own }) => own),
    calibrationError: sum(surpluses.map(Math.abs)) / count,
    novelShare: novelCount / count,
  };
}
