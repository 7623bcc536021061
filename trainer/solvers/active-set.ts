import type { KernelRows } from '../linalg/kernel-rows.ts';
import { dot, largest } from '../linalg/vector.ts';

const MAX_MEMBERS = 400;
// A variable this close to the span of the members, against its own length, would make the factor singular.
const SPAN_FLOOR = 1e-12;

interface Box {
  kernel: KernelRows;
  lower: Float64Array;
  upper: Float64Array;
}

interface Point {
  b: Float64Array;
  gradient: Float64Array;
  active: Int32Array;
}

/** Variables whose gradients are kept equal, with the Cholesky factor L of their block of K + shift 11'. */
class Basis {
  readonly members: number[] = [];
  /** The members' common gradient. */
  level = 0;
  /** As one more variable rises by 1: how the members move to keep the sum, how the level moves, and the curvature. */
  readonly direction = new Float64Array(MAX_MEMBERS);
  drift = 0;
  curvature = 0;
  private readonly factor: Float64Array[] = [];
  /** L^-1 1. */
  private readonly ones = new Float64Array(MAX_MEMBERS);
  /** L^-1 times the column of the variable last aimed at. */
  private readonly column = new Float64Array(MAX_MEMBERS);
  private offSpan = 0;
  private ownLength = 0;

  constructor(
    /** Changes nothing while the sum is fixed, and makes the block definite for affinely independent points. */
    private readonly shift: number,
  ) {}

  /** Finds the direction for variable `k`, whose row of K is `row`. */
  aim(k: number, row: Float64Array): void {
    const { members, factor, ones, column, direction } = this;
    const size = members.length;
    let along = 0;
    let onesLength = 0;
    this.ownLength = row[k] + this.shift;
    this.offSpan = this.ownLength;
    for (let i = 0; i < size; i++) {
      const line = factor[i];
      let value = row[members[i]] + this.shift;
      for (let j = 0; j < i; j++) value -= line[j] * column[j];
      value /= line[i];
      column[i] = value;
      this.offSpan -= value * value;
      along += value * ones[i];
      onesLength += ones[i] * ones[i];
    }
    this.drift = (along - 1) / onesLength;
    this.curvature = Math.max(0, this.offSpan) + this.drift * (along - 1);
    for (let i = 0; i < size; i++) direction[i] = this.drift * ones[i] - column[i];
    for (let i = size - 1; i >= 0; i--) {
      const line = factor[i];
      const value = direction[i] / line[i];
      direction[i] = value;
      for (let j = 0; j < i; j++) direction[j] -= value * line[j];
    }
  }

  /** Takes in the variable last aimed at, if it fits. */
  add(k: number): void {
    const size = this.members.length;
    if (size === MAX_MEMBERS || this.offSpan <= SPAN_FLOOR * this.ownLength) return;
    const line = this.column.slice(0, size + 1);
    line[size] = Math.sqrt(this.offSpan);
    this.ones[size] = 0;
    this.ones[size] = (1 - dot(line, this.ones)) / line[size];
    this.factor.push(line);
    this.members.push(k);
  }

  /** Drops a member, and rotates the factor back to a triangle. */
  remove(position: number): void {
    const { factor, ones } = this;
    this.members.splice(position, 1);
    factor.splice(position, 1);
    for (let j = position; j < factor.length; j++) {
      const length = Math.sqrt(factor[j][j] ** 2 + factor[j][j + 1] ** 2);
      const cos = factor[j][j] / length;
      const sin = factor[j][j + 1] / length;
      for (let i = j; i <= factor.length; i++) {
        const line = i < factor.length ? factor[i] : ones;
        const left = line[j];
        line[j] = cos * left + sin * line[j + 1];
        line[j + 1] = cos * line[j + 1] - sin * left;
      }
    }
  }
}

/** Moves variable `k` and the basis until it joins the basis or meets a bound. Gives the multiplications spent. */
function settle({ kernel, lower, upper }: Box, b: Float64Array, basis: Basis, k: number, gradient: number): number {
  const { members, direction } = basis;
  const row = kernel.row(k);
  let slope = gradient - basis.level;
  let work = 0;
  while (true) {
    basis.aim(k, row);
    work += 2 * members.length ** 2;
    if (members.length === 0) {
      basis.level += slope;
      break;
    }
    if (slope === 0) break;
    const sign = slope < 0 ? 1 : -1;
    const bound = sign > 0 ? upper[k] : lower[k];
    const room = Math.abs(bound - b[k]);
    let step = Math.min(room, Math.abs(slope) / basis.curvature);
    let blocking = -1;
    for (let at = 0; at < members.length; at++) {
      const i = members[at];
      const rate = sign * direction[at];
      const reach = rate === 0 ? Infinity : ((rate > 0 ? upper[i] : lower[i]) - b[i]) / rate;
      if (reach >= step) continue;
      step = reach;
      blocking = at;
    }
    if (step === Infinity) return work;
    for (let at = 0; at < members.length; at++) {
      const i = members[at];
      const rate = sign * direction[at];
      if (at === blocking) b[i] = rate > 0 ? upper[i] : lower[i];
      else b[i] = Math.min(upper[i], Math.max(lower[i], b[i] + step * rate));
    }
    b[k] = step === room ? bound : b[k] + sign * step;
    basis.level += sign * step * basis.drift;
    slope += sign * step * basis.curvature;
    if (step === room) return work;
    if (blocking < 0) break;
    basis.remove(blocking);
  }
  basis.add(k);
  return work;
}

/**
 * One pass of an active set method (as in Scheinberg 2006) for the problem of smo.ts, over the active variables: first
 * the free ones, then those that want to leave a bound. Every move goes downhill and takes all free variables along,
 * so it crosses a flat valley in one step. Updates the point, and gives the multiplications spent.
 */
export function pivotThrough(box: Box, { b, gradient, active }: Point, tolerance: number): number {
  const { kernel, lower, upper } = box;
  const isFree = (k: number) => b[k] > lower[k] && b[k] < upper[k];
  const basis = new Basis(largest(kernel.diagonal) || 1);
  const before = b.slice();
  const moved: number[] = [];
  const wantsToMove = (k: number, value: number) =>
    (b[k] < upper[k] && value < basis.level - tolerance / 2) ||
    (b[k] > lower[k] && value > basis.level + tolerance / 2);
  let work = 0;

  for (const k of [...active.filter(isFree), ...active.filter((i) => !isFree(i))]) {
    const row = kernel.row(k);
    let current = gradient[k];
    for (let at = 0; at < moved.length; at++) current += row[moved[at]] * (b[moved[at]] - before[moved[at]]);
    work += 2 * moved.length;
    if (!isFree(k) && !wantsToMove(k, current)) continue;
    moved.push(k);
    work += settle(box, b, basis, k, current);
    // With so many free variables K is far from singular, and pairs do well by themselves.
    if (basis.members.length === MAX_MEMBERS) {
      work *= 8;
      break;
    }
  }
  for (const k of moved) {
    const row = kernel.row(k);
    const change = b[k] - before[k];
    for (let at = 0; at < active.length; at++) gradient[active[at]] += change * row[active[at]];
  }
  return work + moved.length * active.length;
}
