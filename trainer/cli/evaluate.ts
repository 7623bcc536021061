import { Command } from 'commander';
import { type Evaluation, evaluate } from '../evaluate.ts';
import { percent, printResult, table, warn } from './print.ts';

function describe(evaluation: Evaluation): string {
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

export const command = new Command('evaluate')
  .description('score a model on labelled data')
  .argument('<model>', 'a model file')
  .argument('<data...>', 'labelled CSV files, gzipped or not')
  .option('--json', 'print one JSON value')
  .action(async (model, data, { json }) =>
    printResult(await evaluate(model, data, { onWarning: warn }), json, describe),
  );
