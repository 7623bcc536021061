export const LARGEST_FLOAT32 = 3.4028234663852886e38;

/** One pass over arrays that were fixed when it was made. It allocates nothing. */
export type Pass = () => void;

/** Where `moments` leaves its sums. Powers are of centred values; sizes and signs are of the steps as they are. */
export const Sum = {
  squares: 0,
  cubes: 1,
  fourths: 2,
  stepSquares: 3,
  stepCubes: 4,
  stepSizes: 5,
  stepSigns: 6,
} as const;

/** The tables and scratch space of a Fourier transform. Complex numbers are a real and an imaginary part side by side. */
export interface Spectrum {
  /** Half the weight of each sample, then zeros up to the padded size. */
  taper: Float64Array;
  /** For each two samples, their place in `data` in bit-reversed order. */
  places: Int32Array;
  data: Float64Array;
  /** Each exp(-i angle) as cos, sin and -sin, so that a vector can be loaded for either half of a product. */
  roots: Float64Array;
  /** Bins 1 to half the padded size. Bin 0 is not computed. */
  power: Float64Array;
}

/**
 * The passes over a window's samples, in plain JavaScript or WebAssembly SIMD. Both round alike, and both add a
 * sum's even and odd terms apart, so the features and the models trained on them do not depend on which one ran.
 */
export interface Loops {
  /** Zeroed arrays. The passes work on no others. */
  floats(length: number): Float32Array;
  doubles(length: number): Float64Array;
  integers(length: number): Int32Array;
  /** One channel of a window, saturated at float32's largest value. */
  channel(window: Float32Array, channel: number, samples: Float64Array): Pass;
  /** The length of the vector of three channels, saturated likewise and rounded to float32. */
  magnitude(window: Float32Array, axes: readonly number[], samples: Float64Array): Pass;
  /** sums[k] is the sum of the values from edge k up to edge k + 1. */
  runSums(values: Float64Array, edges: Int32Array, sums: Float64Array): Pass;
  /**
   * Fills `sums` by `Sum`, and `centred` with two samples less means[0], their steps to the next less means[1], and so on.
   * `centred` has room for the padded size, and is 0 past the last sample and the last step.
   */
  moments(samples: Float64Array, means: Float64Array, centred: Float64Array, sums: Float64Array): Pass;
  /** Of two centred signals: the sum of the products of their samples, then that of their steps. */
  products(first: Float64Array, second: Float64Array, size: number, sums: Float64Array): Pass;
  /** The squared size of the discrete Fourier transform of a centred signal's tapered samples. */
  spectrum(centred: Float64Array, spectrum: Spectrum): Pass;
  /** out[k] is the sample at position ranks[k] of the sorted ones. Ranks ascend, and a negative one is passed over. */
  ranked(samples: Float64Array, ranks: Int32Array, out: Float64Array): Pass;
}
