import type { Training } from '../../schemas/artifact.ts';
import { Random } from '../base/random.ts';
import { imitate } from '../compress/imitate.ts';
import type { Whole } from '../data/dataset/dataset.ts';
import { type FeatureMap, featureCount, mapRows } from '../linalg/feature-map.ts';
import type { Kernel } from '../linalg/kernel.ts';
import { fromRows, type Matrix, selectColumns, selectRows, sliceRows } from '../linalg/matrix.ts';
import { multiplyTransposed } from '../linalg/products.ts';
import { columnStatistics } from '../linalg/scaler.ts';
import { range, sum } from '../linalg/vector.ts';
import { type Context, DEFAULT_CENTRES, type Method, type Solution } from '../methods/common/method.ts';
import { fitMulticlass } from '../methods/common/multiclass.ts';
import { type Params, withDefaults } from '../methods/common/parameters.ts';
import { tidy } from '../methods/common/planes.ts';
import { type Examples, Problem } from '../methods/common/problem.ts';
import { sampleFor } from '../methods/common/sample.ts';
import { findMethod, parametersOf } from '../methods/registry.ts';
import { condense } from '../solvers/condense.ts';
import { partsOf } from './parts.ts';
import { type Preparation, spaceSignature } from './preparation.ts';
import { type Space, targetRows } from './space.ts';
import type { COMPRESSION, ModelSpec } from './spec.ts';

/** A spec fitted to some examples. */
export interface Fit {
  spec: ModelSpec;
  space: Space;
  solution: Solution;
  training: Training;
  warnings: string[];
}

interface Solved {
  solution: Solution;
  params: Params;
  compression: (keyof typeof COMPRESSION)[];
  warnings: string[];
}

const MONOMIALS: FeatureMap = { type: 'quadratic', diagonal: false };
const IMITATION_RIDGE = 1e-3;

function kernelOf({ kernel }: ModelSpec, params: Params): Kernel {
  const { gamma, coef0, degree } = params as Record<string, number>;
  if (kernel === 'rbf') return { name: 'rbf', gamma };
  return kernel === 'poly' ? { name: 'poly', gamma, coef0, degree } : { name: 'linear' };
}

const expands = ({ ownMap }: Method, { kernel }: ModelSpec) => kernel === 'quadratic' && !ownMap;

function monomialsOf(rows: Matrix): Matrix {
  return selectColumns(mapRows(MONOMIALS, rows), range(featureCount(MONOMIALS, rows.columns)));
}

/**
 * Fits specs to one set of examples. Warm starts live as long as the fitter, and can change the last digits of a
 * result, so for results that do not depend on the order of work, use one fitter for one fixed list of specs.
 */
export class Fitter {
  private readonly warmStarts = new Map<string, Context['warmStart']>();
  private readonly solutions = new Map<string, Pick<Solved, 'solution' | 'warnings'>>();

  constructor(readonly preparation: Preparation) {}

  async fit(spec: ModelSpec): Promise<Fit> {
    const space = this.preparation.space(spec);
    const { learning, method, kernel, seed } = spec;
    const { solution, params, compression, warnings } = await this.fitMethod(spec, space);
    const projection = solution.projection ?? space.projection;
    if (projection) compression.unshift(learning || solution.projection ? 'learned-centres' : 'projected');
    if (space.columns) compression.unshift('pruned');
    if (spec.precision === 'f16') compression.push('f16');
    const { supportVectors } = solution;
    const target = solution.decision.type === 'value' ? this.preparation.targetUnits() : undefined;
    const training = { method, kernel, params, compression, rows: this.preparation.totalCount, seed, supportVectors };
    return { spec, space: { ...space, projection, target }, solution, training, warnings };
  }

  private gammaFor(spec: ModelSpec, { rows }: Space): number {
    const { learning, sharpness } = spec;
    if (learning) return (sharpness ?? 1) * this.preparation.learned(spec, learning).map.kernel.gamma;
    if (sharpness === undefined) return 1 / rows.columns;
    const variance = () => sum(columnStatistics(rows).deviation.map((deviation) => deviation ** 2));
    return Number(
      (sharpness / (this.preparation.remember(['variance', spaceSignature(spec)], variance) || 1)).toPrecision(3),
    );
  }

  private async fitMethod(spec: ModelSpec, space: Space): Promise<Solved> {
    const method = findMethod(spec.method);
    const declared = parametersOf(method, [spec.kernel]);
    // A method that declares gamma itself also settles it.
    const needsGamma = declared.gamma && !method.parameters.gamma && spec.params.gamma === undefined;
    const params = withDefaults(
      declared,
      needsGamma ? { ...spec.params, gamma: this.gammaFor(spec, space) } : spec.params,
    );
    if (this.preparation.classes.length === 2) delete params.multiclass;
    const { solution, warnings } = await this.solve(method, spec, space, params);
    const solved: Solved = { solution, params: solution.params ?? params, compression: [], warnings };
    const { map, planes } = solution;
    if (expands(method, spec) && map.type === 'identity') solved.solution = { ...solution, map: MONOMIALS };
    // A linear sphere is stored as distances to its centre, which is no basis.
    if (map.type !== 'kernel' || spec.kernel === 'linear') return solved;

    const centres = params.centres as number | undefined;
    if (method.basis === 'reduced') {
      if (spec.basis === 'kmeans' && !spec.learning) solved.compression.push('k-means');
    } else if (spec.learning) {
      const learned = { ...map, centres: this.preparation.learned(spec, spec.learning).map.centres };
      const outputs = (picked: Int32Array) =>
        multiplyTransposed(mapRows(map, selectRows(space.rows, picked)), fromRows(planes));
      solved.solution = { ...solution, map: learned, planes: imitate(learned, space.rows, outputs, IMITATION_RIDGE) };
      solved.compression.push('condensed');
    } else if (method.basis === 'rows' && centres && map.centres.rows > centres) {
      const condensed = condense(map, planes, this.problem(method, spec, space, params).problem.rows, centres);
      solved.solution = { ...solution, map: condensed.map, planes: condensed.planes };
      solved.compression.push('condensed');
    }
    return solved;
  }

  /** The problem is kept with its Gram matrices or kernel values, for other values of the method's own parameters. */
  private problem(method: Method, spec: ModelSpec, space: Space, params: Params) {
    const { preparation } = this;
    const classCount = preparation.members.length;
    const kernel = kernelOf(spec, params);
    const limit = Math.min(method.maxRows ?? Infinity, spec.sample ?? Infinity);
    const size = Math.min(limit, space.rows.rows);
    const centres = (params.centres as number | undefined) ?? (spec.basis === 'first' ? size : DEFAULT_CENTRES.reduced);
    const basis = method.basis === 'reduced' && [spec.basis, centres];
    const traits = [expands(method, spec), method.weighted, method.streams];
    const key = ['problem', spaceSignature(spec), kernel, basis, limit, traits, spec.balanced];

    const expanded = (own: Examples) => (expands(method, spec) ? { ...own, rows: monomialsOf(own.rows) } : own);
    const examples = () => {
      const { dataset, labels } = preparation;
      const targets = dataset.targets && targetRows(dataset, preparation.examples);
      const all = { rows: space.rows, labels, classCount, weights: preparation.weights(spec), targets };
      return expanded(sampleFor(all, limit, method.weighted === true, new Random(spec.seed)));
    };
    const whole = method.streams && preparation.whole;
    const parts = function* (all: Whole) {
      for (const part of partsOf(all, space, spec)) yield expanded(part);
    };
    const chooseCentres = () => {
      if (spec.learning) return preparation.learned(spec, spec.learning).map.centres;
      if (spec.basis === 'first') return sliceRows(space.rows, 0, Math.min(centres, space.rows.rows));
      return preparation.kmeans(spec, centres);
    };
    const map = (): FeatureMap =>
      kernel.name === 'linear' ? { type: 'identity' } : { type: 'kernel', kernel, centres: chooseCentres() };
    const width = kernel.name === 'linear' ? space.rows.columns : centres;
    const numbers = {
      reduced: width * (classCount * width + (method.weighted ? 0 : size)),
      rows: Math.min(size * size, 2 ** 25),
      learned: size,
    };
    const make = () => new Problem(examples, classCount, kernel, map, whole ? () => parts(whole) : undefined);
    return { key, problem: preparation.remember(key, make, () => 8 * numbers[method.basis]) };
  }

  private async solve(method: Method, spec: ModelSpec, space: Space, params: Params) {
    const { key, problem } = this.problem(method, spec, space, params);
    // Where `centres` only condenses, every value of it shares one exact solution.
    const condenses = method.basis === 'rows' && !method.parameters.centres;
    const name = JSON.stringify([key, method.id, { ...params, centres: condenses ? undefined : params.centres }]);
    const known = this.solutions.get(name);
    if (known) return known;

    const warnings = new Set<string>();
    const solvePart = (part: Problem, ...classes: (number | undefined)[]) => {
      const partName = JSON.stringify([key, method.id, classes]);
      const warmStart = this.warmStarts.get(partName) ?? {};
      this.warmStarts.set(partName, warmStart);
      return method.fit(part, params, {
        warn: (message) => warnings.add(message),
        warmStart,
        seed: spec.seed,
        spareThread: this.preparation.spareThread,
      });
    };
    const scheme = params.multiclass as 'ovr' | 'ovo';
    const solution = tidy(await (method.binary ? fitMulticlass(problem, scheme, solvePart) : solvePart(problem)));
    if (space.rows.rows > Math.min(method.maxRows ?? Infinity, spec.sample ?? Infinity)) {
      const kind = method.weighted ? 'weighted sample' : 'sample';
      warnings.add(
        `${method.id} was solved on a ${kind} of ${problem.rows.rows} of the ${this.preparation.totalCount} rows`,
      );
    }
    const solved = { solution, warnings: [...warnings] };
    this.solutions.set(name, solved);
    return solved;
  }
}
