import { keepFeatures } from '../../runtime/signal/features/features.ts';
import type { Artifact, Calibration, Training } from '../../schemas/artifact.ts';
import type { Layer } from '../../schemas/layers.ts';
import { type Dataset, totalCount } from '../data/dataset/dataset.ts';
import { gather, range } from '../linalg/vector.ts';
import type { Fit } from './fitter.ts';
import { lower } from './lower.ts';
import type { Preparation } from './preparation.ts';
import { makeSelfTest } from './self-test.ts';

/** What held-out rows tell about a model. */
export interface HeldOutFigures {
  calibration?: Calibration;
  noveltyThreshold: number;
  validation?: Training['validation'];
}

/** Figures that take as many bytes as real ones can, for a model that is only measured. */
export const DRAFT_FIGURES: HeldOutFigures = {
  calibration: { slope: 0.1, intercept: 0.1 },
  noveltyThreshold: 0.1,
  validation: { scheme: 'stratified', metric: 'balanced accuracy', score: 0.1 },
};

// A value this many times beyond any seen in training is taken for a fault.
const REACH = 3;
// A channel that is constant in more of the training windows than this is allowed to be.
const CONSTANT_SHARE = 0.002;

function livelyChannels(dataset: Dataset): number[] | undefined {
  const constant = dataset.windows?.constant;
  const most = CONSTANT_SHARE * totalCount(dataset);
  return constant && Array.from(range(constant.length).filter((channel) => constant[channel] <= most));
}

/** The same layers, for an input that holds only the features `kept`. */
function readingOnly([first, ...rest]: Layer[], kept: Int32Array): Layer[] {
  if (first.type !== 'scale' || !first.columns) return [first, ...rest];
  const columns =
    first.columns.length === kept.length ? undefined : first.columns.map((column) => kept.indexOf(column));
  return [{ ...first, columns }, ...rest];
}

export function assemble(preparation: Preparation, fit: Fit, heldOut: HeldOutFigures): Artifact {
  const { dataset, rules, examples } = preparation;
  const { layout, features, width } = dataset;
  const { spec, space, solution } = fit;
  // A stream's model computes only the features it keeps; a table's takes every column and picks from them.
  const kept = (layout.stream && space.columns) || range(width);
  const stream = layout.stream && {
    window: layout.stream.window,
    features: space.columns
      ? keepFeatures(layout.stream.features, layout.inputs.length, layout.stream.window.size, kept)
      : layout.stream.features,
  };
  const layers = readingOnly(lower(space, solution, spec.precision), kept);
  const probes = [examples[0], examples[examples.length - 1]].map((i) => gather(features.subarray(i * width), kept));
  return {
    ...layout,
    stream,
    classes: rules.names(preparation, solution),
    layers,
    decision: solution.decision,
    calibration: rules.hasClasses ? heldOut.calibration : undefined,
    novelty: {
      layers: readingOnly(preparation.novelty(spec), kept),
      threshold: heldOut.noveltyThreshold,
      reach: Math.fround(REACH * preparation.largestValue(spec) + 1e-3),
      lively: livelyChannels(dataset),
    },
    training: { ...fit.training, validation: heldOut.validation },
    selfTest: makeSelfTest(layers, probes, spec.precision),
  };
}
