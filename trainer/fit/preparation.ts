import type { Layer } from '../../schemas/layers.ts';
import { Random } from '../base/random.ts';
import { discriminantProjection, MAX_DIMENSIONS, scatterOf } from '../compress/discriminant.ts';
import { classCentres } from '../compress/kmeans.ts';
import { rankColumns } from '../compress/prune.ts';
import type { Dataset, Whole } from '../data/dataset/dataset.ts';
import { type Matrix, oneHot } from '../linalg/matrix.ts';
import { columnStatistics } from '../linalg/scaler.ts';
import { largest, positionsByLabel, range } from '../linalg/vector.ts';
import type { Solution, SpareThread } from '../methods/common/method.ts';
import { balancedWeights, drawByClass } from '../methods/common/sample.ts';
import { type Learning, type Network, trainNetwork } from '../methods/rbf-network/train.ts';
import { Memo } from './memo.ts';
import { noveltyLayers } from './novelty.ts';
import { projectedSpace, prunedSpace, rawRows, type Space, scaledSpace, targetRows } from './space.ts';
import type { ModelSpec } from './spec.ts';

/** What a fit needs to know of its task. */
export interface FitRules {
  /** Its answers are classes, which can be balanced and have a confidence. */
  hasClasses?: boolean;
  /** A number for each example, the same for those that are alike. Centres and samples are shared out by it. */
  partition(dataset: Dataset, examples: Int32Array): Int32Array;
  /** What learning and pruning aim at, for the examples at these positions. Absent: a 1 in the column of their part. */
  aims?(preparation: Preparation, positions: Int32Array): Matrix;
  /** The artifact's `classes`. */
  names(preparation: Preparation, solution: Solution): string[];
}

// Enough rows to rank features and place prototypes.
const SURVEY_ROWS = 5000;

const bytesOfSpace = ({ rows }: Space) => rows.data.byteLength;

/** The parts of a spec that decide the features kept, and those that decide the rows a method sees. */
const selectionSignature = ({ scale, features, kernel, balanced }: ModelSpec) => [
  scale,
  features && [features, kernel, balanced],
];

export function spaceSignature(spec: ModelSpec): unknown[] {
  const { shrinkage, learning, balanced, params } = spec;
  const network = learning && [learning, balanced, params.centres, params.gamma];
  return [selectionSignature(spec), shrinkage, network, spec.seed];
}

/** All that is fitted before the method, from one set of examples and no others. Each step is done once. */
export class Preparation {
  /** The data set's class for each class here; a fold may lack some. */
  readonly classes: Int32Array;
  /** Each example's class here, or in other tasks its part (see `FitRules.partition`), and the examples of each. */
  readonly labels: Int32Array;
  readonly members: Int32Array[];

  /** `name` tells these examples from others that use the same memo. */
  constructor(
    readonly dataset: Dataset,
    readonly rules: FitRules,
    readonly examples: Int32Array,
    private readonly memo = new Memo(Infinity),
    private readonly name?: unknown,
    readonly spareThread?: SpareThread,
  ) {
    this.classes = Int32Array.from(new Set(examples.map((i) => dataset.labels[i]))).sort();
    const keys = rules.partition(dataset, examples);
    const positions = new Map(Array.from(Int32Array.from(new Set(keys)).sort(), (key, k) => [key, k]));
    this.labels = keys.map((key) => positions.get(key) as number);
    this.members = positionsByLabel(this.labels, positions.size);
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

  weights({ balanced }: ModelSpec): Float64Array {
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
    const parts = positions.map((i) => this.labels[i]);
    return this.rules.aims?.(this, positions) ?? oneHot(parts, this.members.length);
  }

  private survey({ seed }: ModelSpec): { rows: Matrix; labels: Int32Array; picks: Int32Array } {
    const count = Math.min(SURVEY_ROWS, this.labels.length);
    const picks = drawByClass(this.labels, new Float64Array(this.labels.length).fill(1), count, 50, new Random(seed));
    const examples = picks.map((i) => this.examples[i]);
    return { rows: rawRows(this.dataset, examples), labels: picks.map((i) => this.labels[i]), picks };
  }

  /** The kept features, scaled. */
  private selection(spec: ModelSpec): Space {
    const { scale, features, kernel, balanced, seed } = spec;
    const all = () => scaledSpace(rawRows(this.dataset, this.examples), scale);
    if (!features || features >= this.dataset.width) return this.remember(['scaled', scale], all, bytesOfSpace);
    const prune = () => {
      const curved = kernel !== 'linear';
      const ranking = this.remember(['ranking', curved, balanced, seed], () => {
        const { rows, labels, picks } = this.survey(spec);
        const weights = balanced ? balancedWeights(labels, this.members.length) : new Float64Array(rows.rows).fill(1);
        return rankColumns(rows, this.aims(picks), weights, curved);
      });
      return prunedSpace(this.selection({ ...spec, features: undefined }), ranking.slice(0, features).sort());
    };
    return this.remember(['pruned', selectionSignature(spec), seed], prune, bytesOfSpace);
  }

  private discriminant(spec: ModelSpec, shrinkage: number): Matrix {
    const scatter = this.remember(
      ['scatter', selectionSignature(spec), spec.seed],
      () => scatterOf(this.selection(spec).rows, this.members),
      ({ within }) => within.data.byteLength,
    );
    const directions = Math.min(Math.max(1, this.members.length - 1), MAX_DIMENSIONS);
    return discriminantProjection(scatter, shrinkage, directions, new Random(spec.seed));
  }

  /** The network whose projection and centres the method is fitted on. */
  learned(spec: ModelSpec, learning: Learning): Network {
    return this.remember(['learned', spaceSignature(spec)], () => {
      const { members, spareThread, rules } = this;
      const { rows } = this.selection(spec);
      const data = { rows, targets: this.aims(range(rows.rows)), members, weights: this.weights(spec), spareThread };
      const { centres, gamma } = spec.params as Record<string, number | undefined>;
      const loss = rules.hasClasses ? 'softmax' : 'squares';
      return trainNetwork({ ...data, loss }, { ...learning, centres, gamma }, spec.seed);
    });
  }

  /** The rows that the method sees, and how they are made. */
  space(spec: ModelSpec): Space {
    const { learning, shrinkage } = spec;
    if (!learning && shrinkage === undefined) return this.selection(spec);
    const project = () =>
      projectedSpace(
        this.selection(spec),
        learning ? this.learned(spec, learning).projection : this.discriminant(spec, shrinkage as number),
      );
    return this.remember(['projected', spaceSignature(spec)], project, bytesOfSpace);
  }

  kmeans(spec: ModelSpec, count: number): Matrix {
    const find = () => classCentres(this.space(spec).rows, this.members, count, new Random(spec.seed));
    return this.remember(['k-means', spaceSignature(spec), count], find, ({ data }) => data.byteLength);
  }

  /** The largest size of a kept feature after scaling. */
  largestValue(spec: ModelSpec): number {
    const find = () => {
      const { low, high } = columnStatistics(this.selection(spec).rows);
      return Math.max(largest(high), largest(low.map(Math.abs)));
    };
    return this.remember(['largest', selectionSignature(spec), spec.seed], find);
  }

  novelty(spec: ModelSpec): Layer[] {
    const { noveltyBytes = Infinity, seed } = spec;
    return this.remember(['novelty', selectionSignature(spec), noveltyBytes, seed], () => {
      const { rows, labels } = this.survey(spec);
      const allowed = this.selection(spec).columns ?? range(rows.columns);
      return noveltyLayers(
        rows,
        positionsByLabel(labels, this.members.length),
        allowed,
        noveltyBytes,
        new Random(seed),
      );
    });
  }
}
