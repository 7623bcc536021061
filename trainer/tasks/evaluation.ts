import type { Task } from '../../schemas/tasks.ts';
import { type ClassifyFigures, tallyClasses } from './classify/metrics.ts';
import { type ClusterFigures, tallyClusters } from './cluster/metrics.ts';
import type { StartTally } from './common/tally.ts';
import { type MultilabelFigures, tallyLabelSets } from './multilabel/metrics.ts';
import { type RegressFigures, tallyValues } from './regress/metrics.ts';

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

const TALLIES: { [Each in Task]: StartTally<Figures[Each]> } = {
  classify: tallyClasses,
  multilabel: tallyLabelSets,
  regress: tallyValues,
  cluster: tallyClusters,
};

/** The figures of the model's task, and those that all tasks share. */
export const tallyEvaluation: StartTally<Evaluation<Task>> = (model) => {
  const tally = TALLIES[model.task](model);
  let novelCount = 0;
  return {
    add(prediction, truth) {
      tally.add(prediction, truth);
      if (prediction.novel) novelCount++;
    },
    finish: (count, warn) =>
      ({ task: model.task, count, ...tally.finish(count, warn), novelShare: novelCount / count }) as Evaluation<Task>,
  };
};
