import { type FeatureMap, featureCount, mapRows } from '../../linalg/feature-map.ts';
import type { Kernel } from '../../linalg/kernel.ts';
import { type KernelRows, kernelRows } from '../../linalg/kernel-rows.ts';
import { combine, type Matrix, selectRows, zeros } from '../../linalg/matrix.ts';
import { requireMemory } from '../../linalg/memory.ts';
import { gram, gramWithOnes } from '../../linalg/products.ts';
import { addScaled, gather, positionsByLabel, range } from '../../linalg/vector.ts';

/** Training rows, already scaled. */
export interface Examples {
  rows: Matrix;
  /** Each row's class; in other tasks, a part of like rows. Every class below `classCount` has a row. */
  labels: Int32Array;
  classCount: number;
  /** How much each row counts. All are 1 unless the method declares `weighted`. */
  weights: Float64Array;
  /** A 0/1 column for each label of the multi-label task, or the one column that regression predicts. */
  targets?: Matrix;
}

// Features are made for this many rows at a time, so a Gram matrix needs no more memory for more rows.
const GRAM_BLOCK = 2048;

/** Computes on the first call, and gives the same value from then on. */
function once<Value>(compute: () => Value): () => Value {
  let held: { value: Value } | undefined;
  return () => {
    held ??= { value: compute() };
    return held.value;
  };
}

/**
 * What a method is asked to fit. Derived quantities are made on first use and kept, so that other parameter values
 * and other pairs of classes reuse them. A method must not change them.
 */
export class Problem {
  /** The identity for the linear kernel; otherwise kernel values against the reduced basis. */
  readonly map: () => FeatureMap;
  /** All examples, a part at a time. For a method that `streams`, they can be many more than `rows`. */
  readonly parts: () => Iterable<Examples>;
  private readonly examples: () => Examples;

  constructor(
    examples: () => Examples,
    readonly classCount: number,
    readonly kernel: Kernel,
    map: () => FeatureMap,
    parts?: () => Iterable<Examples>,
  ) {
    this.examples = once(examples);
    this.parts = parts ?? (() => [this.examples()]);
    this.map = once(map);
  }

  get rows(): Matrix {
    return this.examples().rows;
  }

  get labels(): Int32Array {
    return this.examples().labels;
  }

  get weights(): Float64Array {
    return this.examples().weights;
  }

  get targets(): Matrix {
    const { targets } = this.examples();
    if (!targets) throw new Error('this problem has no targets');
    return targets;
  }

  /** The rows of each class, in order. */
  readonly members = once(() => positionsByLabel(this.labels, this.classCount));

  /** +1 for rows of the first class, -1 for the others. */
  readonly signs = once(() => Float64Array.from(this.labels, (label) => (label === 0 ? 1 : -1)));

  /** p = [phi(x), 1] for every row. */
  features: () => Matrix = once(() => mapRows(this.map(), this.rows));

  /** The full kernel matrix, for methods that work in the dual. */
  kernelRows: () => KernelRows = once(() => kernelRows(this.kernel, this.rows));

  /** For each class, the sum of weight * p p' over its rows. The last row is the sum of p, and ends in the count. */
  grams: () => Matrix[] = once(() => {
    const size = featureCount(this.map(), this.rows.columns) + 1;
    requireMemory(8 * size * size * this.classCount, `${this.classCount} Gram matrices of ${size} by ${size}`);
    const totals = Array.from({ length: this.classCount }, () => zeros(size, size));
    for (const { rows, labels, weights } of this.parts()) {
      for (const [k, members] of positionsByLabel(labels, this.classCount).entries()) {
        if (this.map().type === 'identity') {
          addScaled(totals[k].data, 1, gramWithOnes(rows, members, weights).data);
          continue;
        }
        for (let from = 0; from < members.length; from += GRAM_BLOCK) {
          const block = members.subarray(from, from + GRAM_BLOCK);
          const features = mapRows(this.map(), selectRows(rows, block));
          addScaled(totals[k].data, 1, gram(features, gather(weights, block)).data);
        }
      }
    }
    return totals;
  });

  private readonly totalGram = once(() => combine(...this.grams().map((each): [number, Matrix] => [1, each])));

  /** The two-class problem of `first` against `second`, or against all the rest. Rows keep their order. */
  against(first: number, second?: number): Problem {
    const kept = once(() => range(this.labels.length).filter((i) => [first, second].includes(this.labels[i])));
    const relabel = (labels: Int32Array) => labels.map((label) => (label === first ? 0 : 1));
    const examples = (): Examples => {
      if (second === undefined) return { ...this.examples(), classCount: 2, labels: relabel(this.labels) };
      const labels = relabel(kept().map((i) => this.labels[i]));
      return { rows: selectRows(this.rows, kept()), labels, classCount: 2, weights: gather(this.weights, kept()) };
    };
    const pair = new Problem(examples, 2, this.kernel, this.map);
    pair.grams = once(() => {
      const grams = this.grams();
      return [grams[first], second === undefined ? combine([1, this.totalGram()], [-1, grams[first]]) : grams[second]];
    });
    pair.features = second === undefined ? this.features : once(() => selectRows(this.features(), kept()));
    if (second === undefined) pair.kernelRows = this.kernelRows;
    return pair;
  }
}
