import { writeAtomically } from '../runtime/files.ts';
import { TwinedgeError } from '../schemas/errors.ts';
import type { Dataset } from './data/dataset.ts';
import { loadTrainingSet } from './data/load.ts';
import { listNames } from './data/table.ts';
import { inspect, type ModelSummary } from './inspect.ts';
import { positionsByKey } from './linalg/vector.ts';
import { settingsOf, type TrainOptions } from './settings.ts';
import { type Trained, Training } from './training.ts';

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

function checkTrainable({ classes, labels, features, width, count }: Dataset, warn?: (message: string) => void): void {
  if (classes.length < 2) {
    throw new TwinedgeError(
      `every example is ${listNames(classes)}; training needs two classes, so record another or check --label`,
    );
  }
  if (features.subarray(0, count * width).every((value, at) => value === features[at % width])) {
    throw new TwinedgeError(
      'every example has the same inputs, so the classes cannot be told apart; check the sensor and the columns',
    );
  }
  const members = positionsByKey(labels, classes.length);
  const lonely = classes.filter((_, k) => members[k].length === 1);
  if (lonely.length > 0)
    warn?.(`${listNames(lonely)}: only one example, which is too few to learn or validate a class`);
}

function leaderboardOf({ results, winner }: Trained, width: number): LeaderboardEntry[] {
  const bests = results.map((line) => line.reduce((a, b) => (b.loss < a.loss ? b : a)));
  const listed = winner && bests.length > 0 ? [...new Set([...bests, winner])] : [];
  return listed
    .sort((a, b) => b.score - a.score || a.bytes - b.bytes)
    .map((candidate) => {
      const { recipe, compression, score, bytes, centres } = candidate;
      const { method, kernel, features = width } = recipe;
      return { chosen: candidate === winner, method, kernel, compression, score, bytes, centres, features };
    });
}

/** Trains the best model that it can find for labelled files. */
export async function train(paths: string | string[], options: TrainOptions = {}): Promise<TrainResult> {
  const settings = settingsOf(options);
  const deadline = performance.now() + 1000 * settings.seconds;
  const { dataset, description } = await loadTrainingSet([paths].flat(), options);
  options.onInfo?.(description);
  checkTrainable(dataset, options.onWarning);

  const trained = await new Training(dataset, settings, options).run(deadline);
  const summary = await inspect(trained.file);
  options.signal?.throwIfAborted();
  if (options.output) await writeAtomically(options.output, trained.file);
  return { bytes: trained.file, summary, leaderboard: leaderboardOf(trained, dataset.width) };
}
