import { writeAtomically } from '../runtime/files.ts';
import { encodeArtifact } from '../schemas/codec.ts';
import { TwinedgeError, UsageError } from '../schemas/errors.ts';
import type { Precision } from '../schemas/tensor.ts';
import { type DataOptions, loadTrainingSet } from './data/load.ts';
import { fitRecipe } from './fit/fitter.ts';
import type { Recipe, Scaling } from './fit/recipe.ts';
import { makeSelfTest } from './fit/self-test.ts';
import { inspect, type ModelSummary } from './inspect.ts';
import { mean, range } from './linalg/vector.ts';
import type { KernelName } from './methods/method.ts';
import { type Params, parseParams } from './methods/parameters.ts';
import { findMethod, parametersOf } from './methods/registry.ts';
import { calibrate } from './search/calibrate.ts';
import { makeFolds } from './search/folds.ts';
import { scoreFit } from './search/score.ts';

export interface TrainOptions extends DataOptions {
  /** Where to write the model, atomically. */
  output?: string;
  method?: string;
  kernel?: KernelName;
  params?: Params;
  tune?: boolean;
  scale?: Scaling;
  basis?: 'auto' | 'first' | 'kmeans';
  precision?: Precision;
  seed?: number;
  /** Told how the columns were read. */
  onInfo?: (message: string) => void;
}

export interface TrainResult {
  /** The artifact. */
  bytes: Uint8Array;
  summary: ModelSummary;
}

function recipeFrom(options: TrainOptions): Recipe {
  const method = findMethod(!options.method || options.method === 'auto' ? 'lstsvm' : options.method);
  const { kernel = method.kernels[0], scale = 'standard', precision = 'f32', seed = 1 } = options;
  if (!method.kernels.includes(kernel))
    throw new UsageError(`${method.id} takes the kernels ${method.kernels.join(', ')}`);
  const params = parseParams(parametersOf(method, [kernel]), options.params ?? {}, `${kernel} ${method.id}`);
  const basis = options.basis === 'first' ? 'first' : 'kmeans';
  return { method: method.id, kernel, params, scale, basis, precision, seed };
}

/** Trains a model on labelled files. */
export async function train(paths: string | string[], options: TrainOptions = {}): Promise<TrainResult> {
  const recipe = recipeFrom(options);
  const { dataset, description } = await loadTrainingSet([paths].flat(), options);
  options.onInfo?.(description);
  const { layout, classes, features, width, count } = dataset;
  if (classes.length < 2) throw new TwinedgeError(`every example is "${classes[0]}"; training needs two classes`);

  const fit = await fitRecipe(dataset, range(count), recipe);
  for (const warning of fit.warnings) options.onWarning?.(warning);
  const { scheme, folds } = makeFolds(dataset, recipe.seed);
  const outcomes = folds.length > 0 ? [] : [scoreFit(fit, dataset, range(count))];
  for (const fold of folds) outcomes.push(scoreFit(await fitRecipe(dataset, fold.train, recipe), dataset, fold.held));
  const right = outcomes.flatMap((own) => [...own.right]);
  const margins = outcomes.flatMap((own) => [...own.margins]);
  const validation = folds.length > 0 ? { scheme, metric: 'accuracy', score: mean(right) } : undefined;

  const bytes = encodeArtifact({
    ...layout,
    classes,
    layers: fit.layers,
    decision: fit.solution.decision,
    calibration: calibrate(margins, right),
    training: { ...fit.training, validation },
    selfTest: makeSelfTest(fit.layers, [
      features.subarray(0, width),
      features.subarray((count - 1) * width, count * width),
    ]),
  });
  const summary = await inspect(bytes);
  if (options.output) await writeAtomically(options.output, bytes);
  return { bytes, summary };
}
