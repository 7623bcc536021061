import { roundUp, Workspace } from '../linalg/simd.ts';
import { addScaled } from '../linalg/vector.ts';

// Exchanges that are put off, and then applied together as one SIMD product: several times quicker than one by one.
const DELAY = 24;
const workspace = new Workspace();

/**
 * A matrix T of y = T x, in which an x and a y can change places. It is held as T0 + U'V, with a row of U and of V for
 * each exchange that was put off. Only one can be in use at a time, as they share their memory.
 */
export class ExchangeMatrix {
  /** The squared length of each row: exact after each product, and an estimate in between. */
  readonly norms: Float64Array;
  private readonly lines: Float64Array[];
  private readonly us: Float64Array[];
  private readonly vs: Float64Array[];
  private pending = 0;

  constructor(lines: Float64Array[]) {
    const [height, width] = [roundUp(lines.length, 4), roundUp(lines[0].length, 4)];
    const size = height * width + DELAY * (height + width);
    const memory = workspace.reserve(size).fill(0, 0, size);
    const views = (from: number, count: number, stride: number, length: number) =>
      Array.from({ length: count }, (_, i) => memory.subarray(from + i * stride, from + i * stride + length));
    this.lines = views(0, lines.length, width, lines[0].length);
    this.us = views(height * width, DELAY, height, lines.length);
    this.vs = views(height * (width + DELAY), DELAY, width, lines[0].length);
    for (const [i, line] of lines.entries()) this.lines[i].set(line);
    this.norms = new Float64Array(lines.length);
    this.catchUp();
  }

  row(i: number, out: Float64Array): Float64Array {
    out.set(this.lines[i]);
    for (let k = 0; k < this.pending; k++) addScaled(out, this.us[k][i], this.vs[k]);
    return out;
  }

  /** out += the sum of factor * column, over the given columns. */
  addColumns(columns: number[], factors: number[], out: Float64Array): Float64Array {
    const combined = (line: Float64Array) => {
      let total = 0;
      for (let at = 0; at < columns.length; at++) total += factors[at] * line[columns[at]];
      return total;
    };
    for (let i = 0; i < out.length; i++) out[i] += combined(this.lines[i]);
    for (let k = 0; k < this.pending; k++) addScaled(out, combined(this.vs[k]), this.us[k]);
    return out;
  }

  /** Exchanges y_i and x_j, given row i and column j as they are now. */
  exchange(i: number, j: number, row: Float64Array, column: Float64Array): void {
    const { lines, us, vs, norms, pending } = this;
    lines[i].fill(0);
    for (let at = 0; at < lines.length; at++) lines[at][j] = 0;
    for (let k = 0; k < pending; k++) {
      us[k][i] = 0;
      vs[k][j] = 0;
    }
    const [u, v] = [us[pending], vs[pending]];
    const inverse = 1 / row[j];
    let norm = inverse * inverse - 1;
    for (let at = 0; at < v.length; at++) {
      v[at] = -row[at] * inverse;
      norm += v[at] * v[at];
    }
    v[j] = inverse;
    u.set(column);
    u[i] = 1;
    norms[i] = 0;
    for (let at = 0; at < u.length; at++) norms[at] = Math.max(norms[at], u[at] * u[at] * norm);
    if (++this.pending === DELAY) this.catchUp();
  }

  /** Writes the matrix to `lines`. */
  copyTo(lines: Float64Array[]): void {
    this.catchUp();
    for (const [i, line] of lines.entries()) line.set(this.lines[i]);
  }

  private catchUp(): void {
    const { lines, us, vs, pending } = this;
    const [height, width] = [roundUp(lines.length, 4), roundUp(vs[0].length, 4)];
    if (pending > 0) workspace.loops.product64(height, width, pending, us[0].byteOffset, 1, vs[0].byteOffset, 0, 0);
    this.pending = 0;
    for (let i = 0; i < lines.length; i++) {
      const line = lines[i];
      let norm = 0;
      for (let j = 0; j < line.length; j++) norm += line[j] * line[j];
      this.norms[i] = norm;
    }
  }
}
