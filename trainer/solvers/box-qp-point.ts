import { type Matrix, rowOf } from '../linalg/matrix.ts';
import { roundUp, Workspace } from '../linalg/simd.ts';

export interface BoxQp {
  /** F, with a row for each variable. */
  factor: Matrix;
  q: Float64Array;
  lower: Float64Array;
  upper: Float64Array;
  diagonal?: Float64Array;
  /** Added to F'a. Folding it into q instead would cost digits when F is large. */
  offset?: Float64Array;
  /** It is moved into the box. */
  start?: Float64Array;
  /** The size of a slope that matters, to which the tolerance is relative. By default, that of q. */
  unit?: number;
}

const workspace = new Workspace();

/** A point of a box QP, with F held in WebAssembly memory. Only the newest one on a thread may be used. */
export class BoxPoint {
  readonly a: Float64Array;
  /** offset + F'a. */
  readonly w: Float64Array;
  readonly diagonal: Float64Array;
  /** |F_i|^2. */
  readonly lengths: Float64Array;
  /** The error that rounding leaves in w. */
  noise = 0;
  private readonly probe: Float64Array;
  private readonly loops = workspace.loops;
  private readonly width: number;
  /** In bytes. The memory holds w, the probe, and then the rows. */
  private readonly stride: number;

  constructor(readonly problem: BoxQp) {
    const { factor, lower, upper, start } = problem;
    const padded = roundUp(factor.columns, 2);
    const size = (factor.rows + 2) * padded;
    const memory = workspace.reserve(size).fill(0, 0, size);
    this.width = factor.columns;
    this.stride = 8 * padded;
    this.w = memory.subarray(0, this.width);
    this.probe = memory.subarray(padded, padded + this.width);
    this.diagonal = problem.diagonal ?? new Float64Array(factor.rows);
    this.a = new Float64Array(factor.rows);
    this.lengths = new Float64Array(factor.rows);
    for (let i = 0; i < factor.rows; i++) {
      const at = (i + 2) * this.stride;
      memory.set(rowOf(factor, i), at / 8);
      this.lengths[i] = this.loops.dot64(at, at, this.width);
      this.a[i] = Math.min(upper[i], Math.max(lower[i], start?.[i] ?? 0));
    }
    this.refresh();
  }

  gradient(i: number): number {
    return this.loops.dot64((i + 2) * this.stride, 0, this.width) + this.problem.q[i] + this.diagonal[i] * this.a[i];
  }

  move(i: number, value: number): void {
    if (value === this.a[i]) return;
    this.loops.addScaled64(0, value - this.a[i], (i + 2) * this.stride, this.width);
    this.a[i] = value;
  }

  /** Writes F v to `out`. */
  project(v: Float64Array, out: Float64Array): void {
    const { loops, stride, width } = this;
    this.probe.set(v);
    for (let i = 0; i < out.length; i++) out[i] = loops.dot64((i + 2) * stride, stride, width);
  }

  /** Sums w afresh, without the rounding errors of earlier moves. */
  refresh(): void {
    const { a, lengths } = this;
    let mass = 0;
    this.w.fill(0).set(this.problem.offset ?? []);
    for (let i = 0; i < a.length; i++) {
      if (a[i] === 0) continue;
      this.loops.addScaled64(0, a[i], (i + 2) * this.stride, this.width);
      mass += Math.abs(a[i]) * Math.sqrt(lengths[i]);
    }
    this.noise = 4 * Number.EPSILON * mass;
  }

  /** Whether no variable can move down a slope steeper than `tolerance`, as far as rounding lets one tell. */
  isOptimal(tolerance: number): boolean {
    const { a, lengths } = this;
    const { lower, upper } = this.problem;
    this.refresh();
    for (let i = 0; i < a.length; i++) {
      const gradient = this.gradient(i);
      const blocked = a[i] === (gradient > 0 ? lower[i] : upper[i]);
      if (!blocked && !(Math.abs(gradient) <= tolerance + this.noise * Math.sqrt(lengths[i]))) return false;
    }
    return true;
  }
}
