/** A vector for each of the rows that are computed together. */
export type Rows = readonly Float32Array[];

/** One piece of the prediction for the first `count` rows. Its vectors were fixed when it was made; it allocates nothing. */
export type Step = (count: number) => void;

/** A ranking: the best merit, the second best, and the first position of the best. */
export const [BEST, SECOND, WINNER] = [0, 1, 2];

/** The loops in which the engines differ. Matrices are row-major, with a row for each value of `out`. */
export interface Backend {
  readonly engine: 'simd' | 'plain';
  rows(width: number): Rows;
  /** out_i = (x_{columns_i} - offset_i) factor_i. */
  scale(x: Rows, columns: Int32Array, offset: Float32Array, factor: Float32Array, out: Rows): Step;
  /** out = weights x + bias. `x` and `out` are whole vectors. */
  affine(x: Rows, weights: Float32Array, bias: Float32Array, out: Rows): Step;
  /** out_j = |x - centre_j|^2, or exp(-gamma times that). `x` and `out` may be parts of vectors, filled in order. */
  distances(x: Rows, centres: Float32Array, out: Rows, gamma?: number): Step;
  /** `out` is a ranking of the merits sign x_i, or sign |x_i|. A NaN has no merit. */
  rank(x: Rows, sign: 1 | -1, absolute: boolean, out: Rows): Step;
  /** out_0 is the largest |x_i|, or NaN if one of them is. */
  largest(x: Rows, out: Rows): Step;
}

export function rowByRow(x: Rows, out: Rows, work: (x: Float32Array, out: Float32Array) => void): Step {
  return (count) => {
    for (let row = 0; row < count; row++) work(x[row], out[row]);
  };
}

export function runSteps(steps: readonly Step[], count: number): void {
  for (let i = 0; i < steps.length; i++) steps[i](count);
}
