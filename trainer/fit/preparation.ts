import type { Layer } from '../../schemas/layers.ts';
import { discriminantProjection, scatterOf } from '../compress/discriminant.ts';
import { classCentres } from '../compress/kmeans.ts';
import { type Learned, learn } from '../compress/learn.ts';
import { rankColumns } from '../compress/prune.ts';
import type { Assistant } from '../compress/rbf-descent.ts';
import type { Dataset, Whole } from '../data/dataset.ts';
import { type Matrix, zeros } from '../linalg/matrix.ts';
import { roundUp } from '../linalg/simd.ts';
import { largest, positionsByKey, range } from '../linalg/vector.ts';
import { Random } from '../random.ts';
import { rulesOf } from '../tasks/rules.ts';
import type { Memo } from './memo.ts';
import { noveltyLayers } from './novelty.ts';
import type { Learning, Recipe } from './recipe.ts';
import { balancedWeights, drawByClass } from './sample.ts';
import { columnStatistics } from './scaler.ts';
import { projectedSpace, prunedSpace, rawRows, type Space, scaledSpace, targetRows } from './space.ts';

/** The most dimensions of a projection. Up to this many columns, a learned one starts as the identity. */
export const MAX_DIMENSIONS = 32;
export const DEFAULT_SHRINKAGE = 0.1;
const DEFAULT_LEARNED_CENTRES = 64;
// Enough rows to rank features and place prototypes.
const SURVEY_ROWS = 5000;

const bytesOfSpace = ({ rows }: Space) => rows.data.byteLength;

/** The parts of a recipe that decide the features kept, and those that decide the rows a method sees. */
const selectionKey = ({ scale, features, kernel, balanced }: Recipe) => [
  scale,
  features && [features, kernel, balanced],
];

export function spaceKey(recipe: Recipe): unknown[] {
  const { shrinkage, learning, balanced, params } = recipe;
  const lesson = learning && [{ ...learning, weights: undefined }, balanced, params.centres, params.gamma];
  return [selectionKey(recipe), shrinkage, lesson, recipe.seed];
}

/** All that is fitted before the method, from one set of examples and no others. Each step is done once. */
export class Preparation {
  readonly dataset: Dataset;
  readonly examples: Int32Array;
  /** The data set's class for each class here; a fold may lack some. */
  readonly classes: Int32Array;
  /** Each example's class here, or in other tasks its part (see `TaskRules.partition`), and the examples of each. */
  readonly labels: Int32Array;
  readonly members: Int32Array[];
  private readonly memo: Memo;
  private readonly name: unknown;
  private readonly assistant: Assistant | undefined;

  /** `name` tells these examples from others that use the same memo. */
  constructor(dataset: Dataset, examples: Int32Array, memo: Memo, name: unknown, assistant?: Assistant) {
    this.dataset = dataset;
    this.examples = examples;
    this.classes = Int32Array.from(new Set(examples.map((i) => dataset.labels[i]))).sort();
    const keys = rulesOf(dataset).partition(dataset, examples);
    const positions = new Map(Array.from(Int32Array.from(new Set(keys)).sort(), (key, k) => [key, k]));
    this.labels = keys.map((key) => positions.get(key) as number);
    this.members = positionsByKey(this.labels, positions.size);
    this.memo = memo;
    this.name = name;
    this.assistant = assistant;
  }

  /** The examples in files that these stand for, if these are all that the data set holds. */
  get whole(): Whole | undefined {
    return this.examples.length === this.dataset.count ? this.dataset.whole : undefined;
  }

  get totalCount(): number {
    return this.whole?.count ?? this.examples.length;
  }

  remember<Value>(key: unknown[], compute: () => Value, bytesOf?: (value: Value) => number): Value {
    return this.memo.get([this.name, key], compute, bytesOf);
  }

  weights({ balanced }: Recipe): Float64Array {
    return balanced ? balancedWeights(this.labels, this.members.length) : new Float64Array(this.labels.length).fill(1);
  }

  targetUnits(): Space['target'] {
    return this.remember(['target'], () => {
      const { mean, deviation } = columnStatistics(targetRows(this.dataset, this.examples));
      return { mean: mean[0], deviation: deviation[0] };
    });
  }

  /** What learning and pruning aim at, for the examples at these positions. */
  private aims(positions: Int32Array): Matrix {
    const own = rulesOf(this.dataset).aims?.(this, positions);
    if (own) return own;
    const aims = zeros(positions.length, this.members.length);
    for (let i = 0; i < positions.length; i++) aims.data[i * aims.columns + this.labels[positions[i]]] = 1;
    return aims;
  }

  private survey({ seed }: Recipe): { rows: Matrix; labels: Int32Array; picks: Int32Array } {
    const count = Math.min(SURVEY_ROWS, this.labels.length);
    const picks = drawByClass(this.labels, new Float64Array(this.labels.length).fill(1), count, 50, new Random(seed));
    const examples = picks.map((i) => this.examples[i]);
    return { rows: rawRows(this.dataset, examples), labels: picks.map((i) => this.labels[i]), picks };
  }

  /** The kept features, scaled. */
  private selection(recipe: Recipe): Space {
    const { scale, features, kernel, balanced, seed } = recipe;
    const all = () => scaledSpace(rawRows(this.dataset, this.examples), scale);
    if (!features || features >= this.dataset.width) return this.remember(['scaled', scale], all, bytesOfSpace);
    const prune = () => {
      const curved = kernel !== 'linear';
      const ranking = this.remember(['ranking', curved, balanced, seed], () => {
        const { rows, labels, picks } = this.survey(recipe);
        const weights = balanced ? balancedWeights(labels, this.members.length) : new Float64Array(rows.rows).fill(1);
        return rankColumns(rows, this.aims(picks), weights, curved);
      });
      return prunedSpace(this.selection({ ...recipe, features: undefined }), ranking.slice(0, features).sort());
    };
    return this.remember(['pruned', selectionKey(recipe), seed], prune, bytesOfSpace);
  }

  /** How many directions can separate the classes. */
  private get directions(): number {
    return Math.max(1, this.members.length - 1);
  }

  private discriminant(recipe: Recipe, dimensions: number): Matrix {
    const scatter = this.remember(
      ['scatter', selectionKey(recipe), recipe.seed],
      () => scatterOf(this.selection(recipe).rows, this.members),
      ({ within }) => within.data.byteLength,
    );
    const shrinkage = recipe.shrinkage ?? DEFAULT_SHRINKAGE;
    return discriminantProjection(scatter, shrinkage, Math.min(dimensions, MAX_DIMENSIONS), new Random(recipe.seed));
  }

  learned(recipe: Recipe, learning: Learning): Learned {
    return this.remember(['learned', spaceKey(recipe)], () => {
      const { rows } = this.selection(recipe);
      const projection =
        rows.columns > MAX_DIMENSIONS ? this.discriminant(recipe, roundUp(this.directions, 8)) : undefined;
      const { centres = DEFAULT_LEARNED_CENTRES, gamma } = recipe.params as Record<string, number | undefined>;
      const lesson = {
        rows,
        targets: this.aims(range(rows.rows)),
        weights: this.weights(recipe),
        assistant: this.assistant,
        loss: rulesOf(this.dataset).hasClasses ? 'softmax' : 'squares',
      } as const;
      return learn({ ...lesson, members: this.members, projection, centres, gamma }, learning, new Random(recipe.seed));
    });
  }

  /** The rows that the method sees, and how they are made. */
  space(recipe: Recipe): Space {
    const { learning, shrinkage } = recipe;
    if (!learning && shrinkage === undefined) return this.selection(recipe);
    const project = () =>
      projectedSpace(
        this.selection(recipe),
        learning ? this.learned(recipe, learning).projection : this.discriminant(recipe, this.directions),
      );
    return this.remember(['projected', spaceKey(recipe)], project, bytesOfSpace);
  }

  kmeans(recipe: Recipe, count: number): Matrix {
    const find = () => classCentres(this.space(recipe).rows, this.members, count, new Random(recipe.seed));
    return this.remember(['k-means', spaceKey(recipe), count], find, ({ data }) => data.byteLength);
  }

  /** The largest size of a kept feature after scaling. */
  largestValue(recipe: Recipe): number {
    const find = () => {
      const { low, high } = columnStatistics(this.selection(recipe).rows);
      return Math.max(largest(high), largest(low.map(Math.abs)));
    };
    return this.remember(['largest', selectionKey(recipe), recipe.seed], find);
  }

  novelty(recipe: Recipe): Layer[] {
    const { noveltyBytes = Infinity, seed } = recipe;
    return this.remember(['novelty', selectionKey(recipe), noveltyBytes, seed], () => {
      const { rows, labels } = this.survey(recipe);
      const allowed = this.selection(recipe).columns ?? range(rows.columns);
      return noveltyLayers(rows, positionsByKey(labels, this.members.length), allowed, noveltyBytes, new Random(seed));
    });
  }
}
