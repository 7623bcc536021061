import { Decider } from '../../runtime/model/decider.ts';
import { createNetwork } from '../../runtime/model/network.ts';
import type { Dataset } from '../data/dataset.ts';
import type { Fit } from '../fit/fitter.ts';

/** How a model did on each of some examples. */
export interface Outcomes {
  right: Uint8Array;
  margins: Float32Array;
}

/** Scores with the runtime's own engine, so the result is that of the rounded model. */
export function scoreFit(fit: Fit, { features, width, labels }: Dataset, examples: Int32Array): Outcomes {
  const network = createNetwork(fit.layers, width);
  const decider = new Decider(fit.solution.decision, fit.classes.length, network.scores);
  const right = new Uint8Array(examples.length);
  const margins = new Float32Array(examples.length);
  for (let at = 0; at < examples.length; at++) {
    const example = examples[at];
    for (let j = 0; j < width; j++) network.input[j] = features[example * width + j];
    network.run();
    decider.decide();
    right[at] = fit.classes[decider.winner] === labels[example] ? 1 : 0;
    margins[at] = decider.margin;
  }
  return { right, margins };
}
