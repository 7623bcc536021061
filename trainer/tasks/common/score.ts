import { Decider } from '../../../runtime/model/decider.ts';
import { createNetwork, type Network } from '../../../runtime/model/engines/network.ts';
import type { Dataset } from '../../data/dataset/dataset.ts';
import type { Fit } from '../../fit/fitter.ts';
import { lower } from '../../fit/lower.ts';
import type { Preparation } from '../../fit/preparation.ts';

/** How a model did on each of some examples. */
export interface Outcomes {
  /** What the task's metric averages: 1 for a right class, the share of wrong labels, a squared error or a gain. */
  figures: Float64Array;
  /** What the search lowers. */
  losses: Float32Array;
  /** Classification: the winner's lead. */
  margins?: Float32Array;
}

// A margin below this share of the median counts partly as the opposite outcome.
const SOFTNESS = 0.1;

/**
 * Each row's error, softened for close calls. It is steadier than a count of errors, and among models that make none it
 * prefers the one with the most room.
 */
export function softErrors(right: ArrayLike<number>, margins: Float32Array): Float32Array {
  const unit = SOFTNESS * margins.map(Math.abs).sort()[margins.length >> 1] || 1;
  return margins.map((margin, i) => {
    const doubt = 0.5 / (1 + Math.exp(Math.max(margin, 0) / unit));
    return right[i] ? doubt : 1 - doubt;
  });
}

export function runEach(
  network: Network,
  { features, width }: Dataset,
  examples: Int32Array,
  after: (at: number) => void,
) {
  const { input } = network;
  for (let at = 0; at < examples.length; at++) {
    for (let j = 0, from = examples[at] * width; j < width; j++) input[j] = features[from + j];
    network.run();
    after(at);
  }
}

/** Calls `after` with the rounded model's decision on each example. `answers` counts its classes, labels or clusters. */
export function decideEach(
  dataset: Dataset,
  { space, solution, spec }: Fit,
  answers: number,
  examples: Int32Array,
  after: (at: number, decider: Decider, scores: Float32Array) => void,
): void {
  const network = createNetwork(lower(space, solution, spec.precision), dataset.width);
  const decider = new Decider(solution.decision, answers, network.scores);
  runEach(network, dataset, examples, (at) => {
    decider.decide();
    after(at, decider, network.scores);
  });
}

/** The novelty distances of those examples whose class the model knows. */
export function noveltyDistances(preparation: Preparation, spec: Fit['spec'], examples: Int32Array): Float32Array {
  const { dataset, classes } = preparation;
  const known = examples.filter((i) => classes.includes(dataset.labels[i]));
  const network = createNetwork(preparation.novelty(spec), dataset.width);
  const distances = new Float32Array(known.length);
  runEach(network, dataset, known, (at) => {
    distances[at] = Math.min(...network.scores);
  });
  return distances;
}
