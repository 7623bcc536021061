import { Command } from 'commander';
import type { Task } from '../../schemas/tasks.ts';
import { type Evaluation, evaluate } from '../api/evaluate.ts';
import { digits, percent, table } from '../base/format.ts';
import { printResult, warn } from './print.ts';
import { addReadOptions } from './read-flags.ts';

function describeClasses(evaluation: Evaluation): string {
  const { count, accuracy, macroF1, perClass, confusion, calibrationError, novelShare } = evaluation;
  const figures = perClass.map((own, k) => [k + 1, own.label, own.count, percent(own.precision), percent(own.recall)]);
  const matrix = confusion.map((row, k) => [k + 1, perClass[k].label, ...row.map((cell) => cell || '.')]);
  const isNumeric = (column: number) => column !== 1;
  return [
    `accuracy ${percent(accuracy)}, macro F1 ${percent(macroF1)}, on ${count} examples\n` +
      `calibration error ${calibrationError.toFixed(3)}, flagged as novel ${percent(novelShare)}`,
    table([['', 'class', 'count', 'precision', 'recall'], ...figures], isNumeric),
    table([['', 'true \\ predicted', ...perClass.map((_, k) => k + 1)], ...matrix], isNumeric),
  ].join('\n\n');
}

function describeLabelSets(evaluation: Evaluation<'multilabel'>): string {
  const { count, hammingLoss, subsetAccuracy, microF1, macroF1, perLabel, novelShare } = evaluation;
  const figures = perLabel.map((own) => [own.label, own.count, percent(own.precision), percent(own.recall)]);
  return [
    `Hamming loss ${digits(hammingLoss)}, subset accuracy ${percent(subsetAccuracy)}, on ${count} examples`,
    `micro F1 ${percent(microF1)}, macro F1 ${percent(macroF1)}, flagged as novel ${percent(novelShare)}\n`,
    table([['label', 'count', 'precision', 'recall'], ...figures], (column) => column > 0),
  ].join('\n');
}

function describeValues({ count, rmse, mae, r2, novelShare }: Evaluation<'regress'>): string {
  return [
    `RMSE ${digits(rmse)}, MAE ${digits(mae)}, R2 ${r2?.toFixed(4) ?? 'undefined (the target never varies)'}, on ${count} examples`,
    `flagged as novel ${percent(novelShare)}`,
  ].join('\n');
}

function describeClusters(evaluation: Evaluation<'cluster'>): string {
  const { count, sizes, silhouette, labelled, novelShare } = evaluation;
  const [rand, adjusted, nmi] = [evaluation.randIndex, evaluation.adjustedRandIndex, evaluation.nmi].map((figure) =>
    figure?.toFixed(3),
  );
  return [
    `silhouette ${silhouette.toFixed(3)}, flagged as novel ${percent(novelShare)}, on ${count} examples`,
    ...(rand ? [`Rand index ${rand}, adjusted ${adjusted}, NMI ${nmi}, on the ${labelled} that have a label`] : []),
    '',
    table([['cluster', 'count', 'share'], ...sizes.map((size, k) => [k, size, percent(size / count)])], () => true),
  ].join('\n');
}

function describe(evaluation: Evaluation<Task>): string {
  switch (evaluation.task) {
    case 'classify':
      return describeClasses(evaluation);
    case 'multilabel':
      return describeLabelSets(evaluation);
    case 'regress':
      return describeValues(evaluation);
    case 'cluster':
      return describeClusters(evaluation);
  }
}

export const command = new Command('evaluate')
  .description('score a model on labelled data')
  .argument('<model>', 'a model file')
  .argument('<data...>', 'files, folders, or - for standard input; all tasks but cluster need labels')
  .option('--report <file.html>', 'write a page of charts on the predictions')
  .option('--json', 'print one JSON value')
  .action(async (model, data, { json, ...options }) =>
    printResult(await evaluate<Task>(model, data, { ...options, onWarning: warn }), json, describe),
  );

addReadOptions(command);
