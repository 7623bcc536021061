/** One piece of a prediction. It reads and writes vectors fixed when it was made, and allocates nothing. */
export type Step = () => void;

/** The loops in which the engines differ. Matrices are row-major, with a row for each value of `out`. */
export interface Backend {
  vector(length: number): Float32Array;
  /** out = weights x + bias. `x` and `out` are whole vectors. */
  affine(x: Float32Array, weights: Float32Array, bias: Float32Array, out: Float32Array): Step;
  /** out_j = |x - centre_j|^2, or exp(-gamma times that). `x` and `out` may be parts of vectors, filled in order. */
  distances(x: Float32Array, centres: Float32Array, out: Float32Array, gamma?: number): Step;
}
