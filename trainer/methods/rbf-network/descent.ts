import type { Random } from '../../base/random.ts';
import { type Matrix, rowOf, zeros } from '../../linalg/matrix.ts';
import { roundUp, scratch } from '../../linalg/simd.ts';
import type { SpareThread } from '../common/method.ts';
import { NEVER, PARTS, type Part, RbfGradient } from './gradient.ts';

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
export interface TrainingSet {
  rows: Matrix;
  targets: Matrix;
  weights: Float64Array;
  loss: 'softmax' | 'squares';
  /** The deviation of Gaussian noise added to each column, which acts as a regulariser. */
  noise: number;
  spareThread?: SpareThread;
}

export type Rates = Record<Part, number>;

const NOISE_TABLE = 1 << 14;

/** An RbfModel and its training set in the scratch memory, which nothing else may use until the model is read. */
export class RbfDescent {
  private readonly gradient: RbfGradient;
  private readonly at: Record<'rows' | 'targets' | 'normals', number>;

  /** `share` is a multiple of 8. A batch has so many rows, or twice as many. */
  constructor(
    private readonly start: RbfModel,
    private readonly trainingSet: TrainingSet,
    share: number,
    private readonly random: Random,
  ) {
    const centres = start.centres.rows;
    const [d, q] = [roundUp(start.projection.rows, 4), roundUp(start.centres.columns, 8)];
    const [m, k] = [roundUp(centres, 4), roundUp(start.weights.columns, 8)];
    const softmax = trainingSet.loss === 'softmax' ? 1 : 0;
    const count = trainingSet.rows.rows;
    this.gradient = new RbfGradient({ d, q, m, k, n: share, centres, softmax }, count * (d + k) + NOISE_TABLE + d);
    const { memory, at } = this.gradient;
    this.at = { rows: at.spare, targets: at.spare + 4 * count * d, normals: at.spare + 4 * count * (d + k) };

    memory.fill(0);
    if (softmax) memory.fill(NEVER, at.bias / 4, at.bias / 4 + k);
    for (const part of PARTS) this.upload(start[part], at[part], this.strideOf(part));
    this.upload(trainingSet.rows, this.at.rows, d);
    this.upload(trainingSet.targets, this.at.targets, k);
    for (let i = 0; i < NOISE_TABLE + d; i++) memory[this.at.normals / 4 + i] = trainingSet.noise * random.normal();
  }

  private upload(matrix: Matrix, at: number, stride: number): void {
    for (let i = 0; i < matrix.rows; i++) this.gradient.memory.set(rowOf(matrix, i), at / 4 + i * stride);
  }

  private strideOf(part: Part): number {
    const { q, k } = this.gradient.sides;
    return part === 'projection' || part === 'centres' ? q : k;
  }

  private fillShare(share: number, batch: Int32Array): void {
    const { at, gradient, trainingSet } = this;
    const { d, k, n } = gradient.sides;
    const { loops } = scratch;
    const inputs = gradient.shareAt(share);
    for (let b = 0; b < n; b++) {
      const row = batch[share * n + b];
      const normals = at.normals + 4 * this.random.below(NOISE_TABLE);
      loops.addNoise32(at.rows + 4 * d * row, normals, d, inputs + 4 * d * b);
      loops.copy32(at.targets + 4 * k * row, k, inputs + 4 * (n * d + k * b));
      gradient.memory[inputs / 4 + n * (d + k) + b] = trainingSet.weights[row];
    }
  }

  /** Finds the gradient of the loss on these rows. A second share of them is offered to the spare thread. */
  findGradient(batch: Int32Array): void {
    const { gradient } = this;
    const { spareThread } = this.trainingSet;
    const isSplit = batch.length > gradient.sides.n;
    if (isSplit) this.fillShare(1, batch);
    const isOffered = isSplit && spareThread?.offer(gradient.request);
    this.fillShare(0, batch);
    gradient.findGradient(0);
    if (isSplit && !(isOffered && spareThread?.collect(gradient.gradientOf(1)))) gradient.findGradient(1);
  }

  /** Moves every part by `pace` times its rate. */
  update(rates: Rates, pace: number): void {
    const { gradient } = this;
    const { at, sizes, stride } = gradient;
    for (const part of PARTS) {
      scratch.loops.adam32(at[part], sizes[part], gradient.gradientAt(0, part), stride, pace * rates[part]);
    }
  }

  /** The model as it stands, or the gradient that `findGradient` found for a share. */
  read(share?: number): RbfModel {
    const { gradient } = this;
    const [projection, centres, weights, bias] = PARTS.map((part) => {
      const matrix = zeros(this.start[part].rows, this.start[part].columns);
      const first = (share === undefined ? gradient.at[part] : gradient.gradientAt(share, part)) / 4;
      for (let i = 0, from = first; i < matrix.rows; i++, from += this.strideOf(part)) {
        rowOf(matrix, i).set(gradient.memory.subarray(from, from + matrix.columns));
      }
      return matrix;
    });
    return { projection, centres, weights, bias };
  }
}
