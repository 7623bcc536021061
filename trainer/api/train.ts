import { writeAtomically } from '../../runtime/base/files.ts';
import { TwinedgeError } from '../../schemas/errors.ts';
import { checkOutputPath, checkReportPath } from '../base/output-path.ts';
import type { Dataset } from '../data/dataset/dataset.ts';
import { loadTrainingSet } from '../data/dataset/load.ts';
import { SpillFiles } from '../data/dataset/spill.ts';
import type { Thinning } from '../data/dataset/thinning.ts';
import type { TrainOptions } from '../search/options.ts';
import { leadingInSample } from '../search/plans.ts';
import { askedTask, type Settings, settingsOf } from '../search/settings.ts';
import { type Trained, Training } from '../search/training.ts';
import type { ModelSummary } from '../summary/summary.ts';
import { rulesOf } from '../tasks/registry.ts';
import type { Job } from '../workers/job.ts';
import { Pool, type Runner } from '../workers/pool.ts';
import { inspect } from './inspect.ts';

export interface LeaderboardEntry {
  chosen: boolean;
  method: string;
  kernel: string;
  compression: string[];
  /** On held-out examples, by the metric in the model's `validation`. */
  score: number;
  bytes: number;
  centres: number;
  features: number;
}

export interface TrainResult {
  /** The artifact. */
  bytes: Uint8Array;
  summary: ModelSummary;
  /** The best of each kind of model that was tried, and the chosen one, best first. Empty without tuning. */
  leaderboard: LeaderboardEntry[];
}

function checkTrainable(dataset: Dataset, warn?: (message: string) => void): void {
  const { features, width, count } = dataset;
  rulesOf(dataset).check(dataset, warn);
  if (features.subarray(0, count * width).every((value, at) => value === features[at % width])) {
    throw new TwinedgeError(
      'every example has the same inputs, so they cannot be told apart; check the sensor and the columns',
    );
  }
}

function leaderboardOf({ results, winner }: Trained, dataset: Dataset): LeaderboardEntry[] {
  const { width } = dataset;
  const direction = rulesOf(dataset).metric.lowerIsBetter ? -1 : 1;
  const bests = results.map((plan) => plan.reduce((a, b) => (b.loss < a.loss ? b : a)));
  const listed = winner && bests.length > 0 ? [...new Set([...bests, winner])] : [];
  return listed
    .sort((a, b) => direction * (b.score - a.score) || a.bytes - b.bytes)
    .map((candidate) => {
      const { spec, compression, score, bytes, centres } = candidate;
      const { method, kernel, features = width } = spec;
      return { chosen: candidate === winner, method, kernel, compression, score, bytes, centres, features };
    });
}

/** Trains the best model that it can find for the files. */
export function train(paths: string | string[], options: TrainOptions = {}): Promise<TrainResult> {
  const pool = new Pool();
  return trainOn(pool.open.bind(pool), paths, options, () => pool.wake()).finally(() => pool.close());
}

type Start = (job: Job, threads: number) => Runner;

/** `onReading` is called once the call and the leading rows are found sound. */
export function trainOn(
  start: Start,
  paths: string | string[],
  options: TrainOptions,
  onReading?: () => void,
): Promise<TrainResult> {
  const spillFiles = new SpillFiles();
  return produce(start, [paths].flat(), options, spillFiles, onReading).finally(() => spillFiles.close());
}

function thinningFor(settings: Settings, { report }: TrainOptions, files: SpillFiles): Thinning | undefined {
  // A report follows whole recordings.
  const leading = report ? undefined : leadingInSample(settings);
  return leading === undefined ? undefined : { files, leading, seed: settings.specs[0].seed };
}

async function produce(
  start: Start,
  files: string[],
  options: TrainOptions,
  spillFiles: SpillFiles,
  onReading?: () => void,
) {
  const began = performance.now();
  const { output, report, signal } = options;
  const task = askedTask(options);
  if (output) await checkOutputPath(output, files);
  checkReportPath(report, [output, ...files]);
  // A wrong call is refused as soon as the task is known: before any file is opened, or after the leading rows.
  if (task) settingsOf(options, task);
  const { dataset, description } = await loadTrainingSet(files, { ...options, task }, (layout) => {
    const thinning = thinningFor(settingsOf(options, layout.task), options, spillFiles);
    onReading?.();
    return thinning;
  });
  const settings = settingsOf(options, dataset.layout.task);
  const deadline = began + 1000 * settings.seconds;
  options.onInfo?.(description);
  checkTrainable(dataset, options.onWarning);

  const trained = await new Training(dataset, settings, options, (job) => start(job, settings.threads)).run(deadline);
  const summary = await inspect(trained.file);
  const save = async () => {
    signal?.throwIfAborted();
    if (output) await writeAtomically(output, trained.file);
  };
  if (report) {
    options.onProgress?.({ stage: 'making the report' });
    // A report that fails does not cost the model.
    const page = await import('../report/held-out.ts')
      .then(({ trainingPage }) => trainingPage(dataset, trained, { model: summary, paths: files, signal }))
      .finally(save);
    await writeAtomically(report, page);
  } else await save();
  return { bytes: trained.file, summary, leaderboard: leaderboardOf(trained, dataset) };
}
