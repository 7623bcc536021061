import { Decider } from '../../runtime/model/decider.ts';
import { createNetwork, type Network } from '../../runtime/model/network.ts';
import type { Dataset } from '../data/dataset.ts';
import type { Fit } from '../fit/fitter.ts';
import { lower } from '../fit/lower.ts';
import type { Preparation } from '../fit/preparation.ts';

/** How a model did on each of some examples. */
export interface Outcomes {
  right: Uint8Array;
  margins: Float32Array;
}

function runEach(network: Network, { features, width }: Dataset, examples: Int32Array, after: (at: number) => void) {
  const { input } = network;
  for (let at = 0; at < examples.length; at++) {
    for (let j = 0, from = examples[at] * width; j < width; j++) input[j] = features[from + j];
    network.run();
    after(at);
  }
}

/** Scores with the runtime's own engine, so the result is that of the rounded model. */
export function scoreFit({ dataset, classes }: Preparation, fit: Fit, examples: Int32Array): Outcomes {
  const network = createNetwork(lower(fit.space, fit.solution, fit.recipe.precision), dataset.width);
  const decider = new Decider(fit.solution.decision, classes.length, network.scores);
  const right = new Uint8Array(examples.length);
  const margins = new Float32Array(examples.length);
  runEach(network, dataset, examples, (at) => {
    decider.decide();
    right[at] = classes[decider.winner] === dataset.labels[examples[at]] ? 1 : 0;
    margins[at] = Number.isFinite(decider.margin) ? decider.margin : 0;
  });
  return { right, margins };
}

/** The novelty distances of those examples whose class the model knows. */
export function noveltyDistances(preparation: Preparation, recipe: Fit['recipe'], examples: Int32Array): Float32Array {
  const { dataset, classes } = preparation;
  const known = examples.filter((i) => classes.includes(dataset.labels[i]));
  const network = createNetwork(preparation.novelty(recipe), dataset.width);
  const distances = new Float32Array(known.length);
  runEach(network, dataset, known, (at) => {
    distances[at] = Math.min(...network.scores);
  });
  return distances;
}
