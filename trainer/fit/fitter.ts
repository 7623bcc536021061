import type { Training } from '../../schemas/artifact.ts';
import type { Layer } from '../../schemas/layers.ts';
import { condense } from '../compress/condense.ts';
import { classCentres } from '../compress/kmeans.ts';
import type { Dataset } from '../data/dataset.ts';
import type { Kernel } from '../linalg/kernel.ts';
import { type Matrix, selectColumns, sliceRows } from '../linalg/matrix.ts';
import { positionsByKey, range } from '../linalg/vector.ts';
import { type FeatureMap, mapRows } from '../methods/feature-map.ts';
import type { Method, Solution } from '../methods/method.ts';
import { fitMulticlass } from '../methods/multiclass.ts';
import { type Params, withDefaults } from '../methods/parameters.ts';
import { tidy } from '../methods/planes.ts';
import { Problem } from '../methods/problem.ts';
import { DEFAULT_CENTRES, findMethod, parametersOf } from '../methods/registry.ts';
import { Random } from '../random.ts';
import { lower } from './lower.ts';
import type { Recipe } from './recipe.ts';
import { scaledSpace } from './space.ts';

/** A recipe fitted to some examples. */
export interface Fit {
  layers: Layer[];
  solution: Solution;
  /** The data set's class for each class of the solution; a fold may lack some. */
  classes: Int32Array;
  training: Training;
  warnings: string[];
}

function kernelOf({ kernel }: Recipe, params: Params): Kernel {
  const { gamma, coef0, degree } = params as Record<string, number>;
  if (kernel === 'rbf') return { name: 'rbf', gamma };
  return kernel === 'poly' ? { name: 'poly', gamma, coef0, degree } : { name: 'linear' };
}

async function solve(method: Method, problem: Problem, params: Params, warn: (message: string) => void) {
  const solvePart = (part: Problem) => method.fit(part, params, { warn, warmStart: {} });
  return tidy(
    await (method.binary ? fitMulticlass(problem, params.multiclass as 'ovr' | 'ovo', solvePart) : solvePart(problem)),
  );
}

/** Fits a recipe. Nothing is read from examples other than the given ones. */
export async function fitRecipe(dataset: Dataset, examples: Int32Array, recipe: Recipe): Promise<Fit> {
  const method = findMethod(recipe.method);
  const classes = Int32Array.from(new Set(examples.map((i) => dataset.labels[i]))).sort();
  const labels = examples.map((i) => classes.indexOf(dataset.labels[i]));
  const space = scaledSpace(dataset, examples, recipe.scale);
  const params = withDefaults(parametersOf(method, [recipe.kernel]), { gamma: 1 / dataset.width, ...recipe.params });
  const centres = params.centres as number | undefined;
  const kernel = kernelOf(recipe, params);
  const monomials: FeatureMap | undefined =
    recipe.kernel === 'quadratic' ? { type: 'quadratic', diagonal: false } : undefined;
  const expanded = monomials && mapRows(monomials, space.rows);
  const rows = expanded ? selectColumns(expanded, range(expanded.columns - 1)) : space.rows;

  const chooseCentres = (): Matrix => {
    if (recipe.basis === 'first') return sliceRows(rows, 0, Math.min(centres ?? Infinity, rows.rows));
    const members = positionsByKey(labels, classes.length);
    return classCentres(rows, members, centres ?? DEFAULT_CENTRES, new Random(recipe.seed));
  };
  const problem = new Problem(
    () => ({ rows, labels, classCount: classes.length, weights: new Float64Array(rows.rows).fill(1) }),
    classes.length,
    kernel,
    () => (kernel.name === 'linear' ? { type: 'identity' } : { type: 'kernel', kernel, centres: chooseCentres() }),
  );

  const warnings = new Set<string>();
  const compression: string[] = [];
  let solution = await solve(method, problem, params, (message) => warnings.add(message));
  if (monomials) solution = { ...solution, map: monomials };
  if (solution.map.type === 'kernel' && centres && solution.map.centres.rows > centres) {
    const { map, planes } = condense(solution.map, solution.planes, rows, centres);
    solution = { ...solution, map, planes };
    compression.push('condensed');
  }
  const { supportVectors } = solution;
  const training = { method: method.id, kernel: recipe.kernel, params, compression, rows: examples.length };
  return {
    layers: lower(space, solution, recipe.precision),
    solution,
    classes,
    training: { ...training, seed: recipe.seed, supportVectors },
    warnings: [...warnings],
  };
}
