import { type Matrix, rowOf, zeros } from '../linalg/matrix.ts';
import { roundUp, scratch } from '../linalg/simd.ts';
import type { Random } from '../random.ts';

/** scores(x) = bias + sum_j weights_j exp(-|projection' x - centre_j|^2). */
export interface RbfModel {
  /** Columns by dimensions. */
  projection: Matrix;
  /** Centres by dimensions. */
  centres: Matrix;
  /** Centres by outputs. */
  weights: Matrix;
  /** One row. */
  bias: Matrix;
}

/** What to learn: the softmax of the scores, or the scores themselves, should equal the targets. */
export interface Lesson {
  rows: Matrix;
  targets: Matrix;
  weights: Float64Array;
  loss: 'softmax' | 'squares';
  /** The deviation of Gaussian noise added to each column, which acts as a regulariser. */
  noise: number;
}

const PARTS = ['projection', 'centres', 'weights', 'bias'] as const;
type Part = (typeof PARTS)[number];
export type Rates = Record<Part, number>;

// The exponent of a padding centre or class, so that it never fires.
const NEVER = -1e4;
const NOISE_TABLE = 1 << 14;

/** Byte offsets for arrays of the given numbers of floats, one after another. */
function allocate<Name extends string>(counts: Record<Name, number>): { at: Record<Name, number>; bytes: number } {
  const at = {} as Record<Name, number>;
  let bytes = 0;
  for (const name of Object.keys(counts) as Name[]) {
    at[name] = bytes;
    bytes += 4 * roundUp(counts[name], 16);
  }
  return { at, bytes };
}

/**
 * An RbfModel and its lesson in WebAssembly memory. The heavy steps are matrix products in which the batch runs along
 * the SIMD lanes. It borrows the scratch memory, so nothing else may use that until it is read.
 */
export class RbfDescent {
  private readonly start: RbfModel;
  private readonly lesson: Lesson;
  private readonly random: Random;
  /** Padded counts of columns, dimensions, centres, outputs and rows in a batch. */
  private readonly sides: Record<'d' | 'q' | 'm' | 'k' | 'n', number>;
  /** Each part's block holds this many values, then as many gradients, then Adam's two averages. */
  private readonly sizes: Record<Part, number>;
  private readonly at;
  private readonly memory: Float32Array;

  /** `batch` is a multiple of 8. */
  constructor(start: RbfModel, lesson: Lesson, batch: number, random: Random) {
    const d = roundUp(start.projection.rows, 4);
    const q = roundUp(start.centres.columns, 8);
    const m = roundUp(start.centres.rows, 4);
    const k = roundUp(start.weights.columns, 8);
    const n = batch;
    const { at, bytes } = allocate({
      ...{ projection: 4 * d * q, centres: 4 * m * q, weights: 4 * m * k, bias: 4 * k },
      ...{ rows: lesson.rows.rows * d, targets: lesson.rows.rows * k, normals: NOISE_TABLE + d },
      ...{ inputs: n * d, points: q * n, pointNorms: n, centreNorms: m, values: m * n, sumsByRow: n * k },
      ...{ slopes: k * n, slopesByRow: n * k, pullsByRow: n * q },
      // Products add to these, so they stand last and are cleared together.
      ...{ pointsByRow: n * q, sums: k * n, forces: m * n, pulls: q * n, end: 0 },
    });
    this.memory = new Float32Array(scratch.reserve(bytes / 8).buffer, 0, bytes / 4).fill(0);
    this.sides = { d, q, m, k, n };
    this.sizes = { projection: d * q, centres: m * q, weights: m * k, bias: k };
    this.at = at;
    this.start = start;
    this.lesson = lesson;
    this.random = random;

    const { memory } = this;
    memory.fill(NEVER, at.centreNorms / 4, at.centreNorms / 4 + m);
    if (lesson.loss === 'softmax') memory.fill(NEVER, at.bias / 4, at.bias / 4 + k);
    for (const part of PARTS) this.upload(start[part], at[part], this.strideOf(part));
    this.upload(lesson.rows, at.rows, d);
    this.upload(lesson.targets, at.targets, k);
    for (let i = 0; i < NOISE_TABLE + d; i++) memory[at.normals / 4 + i] = lesson.noise * random.normal();
  }

  private upload(matrix: Matrix, at: number, stride: number): void {
    for (let i = 0; i < matrix.rows; i++) this.memory.set(rowOf(matrix, i), at / 4 + i * stride);
  }

  private strideOf(part: Part): number {
    return part === 'projection' || part === 'centres' ? this.sides.q : this.sides.k;
  }

  private gradientOf(part: Part): number {
    return this.at[part] + 4 * this.sizes[part];
  }

  /** Finds the gradient of the loss on these rows. Those of the projection and centres are halved; Adam ignores that. */
  study(batch: Int32Array): void {
    const { at, lesson } = this;
    const { d, q, m, k, n } = this.sides;
    const { loops } = scratch;
    this.memory.fill(0, at.pointsByRow / 4, at.end / 4);
    for (let b = 0; b < n; b++) {
      const normals = at.normals + 4 * this.random.below(NOISE_TABLE);
      loops.addNoise32(at.rows + 4 * d * batch[b], normals, d, at.inputs + 4 * d * b);
    }
    loops.product32(n, q, d, at.inputs, 0, at.projection, at.pointsByRow);
    loops.transpose32(at.pointsByRow, n, q, at.points);

    // -|h - z|^2 = 2 (h.z - |h|^2 / 2 - |z|^2 / 2)
    loops.halfNorms32(at.pointsByRow, n, q, at.pointNorms);
    loops.halfNorms32(at.centres, this.start.centres.rows, q, at.centreNorms);
    loops.outerSum32(at.centreNorms, m, at.pointNorms, n, at.values);
    loops.product32(m, n, q, at.centres, 0, at.points, at.values);
    loops.exponentiate32(at.values, m * n, 2);
    loops.product32(k, n, m, at.weights, 1, at.values, at.sums);
    loops.transpose32(at.sums, k, n, at.sumsByRow);

    const softmax = lesson.loss === 'softmax' ? 1 : 0;
    for (let b = 0; b < n; b++) {
      const [sums, targets] = [at.sumsByRow + 4 * k * b, at.targets + 4 * k * batch[b]];
      loops.slopes32(sums, at.bias, targets, k, lesson.weights[batch[b]], softmax, at.slopesByRow + 4 * k * b);
    }
    loops.transpose32(at.slopesByRow, n, k, at.slopes);
    loops.product32(m, k, n, at.values, 0, at.slopesByRow, this.gradientOf('weights'));

    // A row and a centre pull on each other with the loss's slope in their kernel value, times that value.
    // The total force on each follows from products that are already at hand.
    loops.product32(m, n, k, at.weights, 0, at.slopes, at.forces);
    loops.multiplyEach32(at.forces, at.values, m * n);
    loops.product32(m, q, n, at.forces, 0, at.pointsByRow, this.gradientOf('centres'));
    loops.recoil32(this.gradientOf('centres'), at.centres, m, q, at.weights, this.gradientOf('weights'), k);
    loops.product32(q, n, m, at.centres, 1, at.forces, at.pulls);
    loops.transpose32(at.pulls, q, n, at.pullsByRow);
    loops.recoil32(at.pullsByRow, at.pointsByRow, n, q, at.slopesByRow, at.sumsByRow, k);
    loops.product32(d, q, n, at.inputs, 1, at.pullsByRow, this.gradientOf('projection'));
  }

  /** Moves every part by `pace` times its rate. */
  update(rates: Rates, pace: number): void {
    for (const part of PARTS) scratch.loops.adam32(this.at[part], this.sizes[part], pace * rates[part]);
  }

  /** The model as it stands, or the gradient that `study` found. */
  read(what: 'model' | 'gradient'): RbfModel {
    const [projection, centres, weights, bias] = PARTS.map((part) => {
      const matrix = zeros(this.start[part].rows, this.start[part].columns);
      const first = (what === 'model' ? this.at[part] : this.gradientOf(part)) / 4;
      for (let i = 0, from = first; i < matrix.rows; i++, from += this.strideOf(part)) {
        rowOf(matrix, i).set(this.memory.subarray(from, from + matrix.columns));
      }
      return matrix;
    });
    return { projection, centres, weights, bias };
  }
}
