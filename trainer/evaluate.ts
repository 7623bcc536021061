import type { Task } from '../schemas/artifact.ts';
import { UsageError } from '../schemas/errors.ts';
import type { Prediction } from '../schemas/result.ts';
import type { Example } from './data/examples.ts';
import { readExamples } from './data/load.ts';
import type { ReadOptions } from './data/open.ts';
import { type ModelSource, resolveModel } from './inspect.ts';
import { type ClassifyFigures, tallyClasses } from './metrics/classify.ts';
import { type ClusterFigures, tallyClusters } from './metrics/cluster.ts';
import { type MultilabelFigures, tallyLabelSets } from './metrics/multilabel.ts';
import { type RegressFigures, tallyValues } from './metrics/regress.ts';
import type { StartTally } from './metrics/tally.ts';

interface Figures {
  classify: ClassifyFigures;
  multilabel: MultilabelFigures;
  regress: RegressFigures;
  cluster: ClusterFigures;
}

/** Shares are fractions from 0 to 1. `novelShare` is that of the examples flagged as novel. */
export type Evaluation<Of extends Task = 'classify'> = {
  [Each in Of]: { task: Each; count: number; novelShare: number } & Figures[Each];
}[Of];

export interface EvaluateOptions<Of extends Task = Task> extends ReadOptions {
  /** The task that the model must have. It gives the result its type, which is otherwise that of classification. */
  task?: Of;
}

const TALLIES: { [Each in Task]: StartTally<Figures[Each]> } = {
  classify: tallyClasses,
  multilabel: tallyLabelSets,
  regress: tallyValues,
  cluster: tallyClusters,
};

/** Scores a model by its task's own metrics, reading the files as a stream. Only clustering does without labels. */
export async function evaluate<Of extends Task = 'classify'>(
  source: ModelSource,
  paths: string | string[],
  options: EvaluateOptions<Of> = {},
): Promise<Evaluation<Of>> {
  const { task, onWarning } = options;
  const model = await resolveModel(source);
  if (task && task !== model.task) throw new UsageError(`the model's task is ${model.task}, not ${task}`);
  const tally = TALLIES[model.task](model);
  const prediction: Prediction = {};
  let [count, novelCount] = [0, 0];
  const visit = (values: Float32Array, _label: string, example: Example) => {
    tally.add(model.predict(values, prediction), example);
    count++;
    if (prediction.novel) novelCount++;
  };
  await readExamples([paths].flat(), model.artifact, visit, options);
  const figures = tally.finish(count, onWarning);
  return { task: model.task, count, ...figures, novelShare: novelCount / count } as unknown as Evaluation<Of>;
}
