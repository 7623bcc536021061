import { writeAtomically } from '../../runtime/base/files.ts';
import { UsageError } from '../../schemas/errors.ts';
import type { Prediction } from '../../schemas/result.ts';
import type { Task } from '../../schemas/tasks.ts';
import { checkReportPath } from '../base/output-path.ts';
import type { Example } from '../data/dataset/examples.ts';
import { readExamples } from '../data/dataset/load.ts';
import type { ReadOptions } from '../data/table/options.ts';
import { type ModelSource, resolveModel } from '../summary/summary.ts';
import { type Evaluation, tallyEvaluation } from '../tasks/evaluation.ts';

export type { Evaluation };

export interface EvaluateOptions<Of extends Task = Task> extends ReadOptions {
  /** The task that the model must have. It gives the result its type, which is otherwise that of classification. */
  task?: Of;
  /** Where to write an HTML page of the results, atomically. */
  report?: string;
}

/** Scores a model by its task's own metrics, reading the files as a stream. Only clustering does without labels. */
export async function evaluate<Of extends Task = 'classify'>(
  source: ModelSource,
  paths: string | string[],
  options: EvaluateOptions<Of> = {},
): Promise<Evaluation<Of>> {
  const { task, report, onWarning } = options;
  const files = [paths].flat();
  checkReportPath(report, [source, ...files]);
  const model = await resolveModel(source);
  if (task && task !== model.task) throw new UsageError(`the model's task is ${model.task}, not ${task}`);
  const tally = tallyEvaluation(model);
  const reporter = report && (await import('../report/evaluation.ts')).startReport(model, files);
  const prediction: Prediction = {};
  let count = 0;
  const visit = (values: Float32Array, _label: string, example: Example) => {
    tally.add(model.predict(values, prediction), example);
    if (reporter) reporter.add(prediction, example, values);
    count++;
  };
  await readExamples(files, model.artifact, visit, options);
  const figures = tally.finish(count, onWarning);
  if (report && reporter) await writeAtomically(report, await reporter.page(figures));
  return figures as unknown as Evaluation<Of>;
}
