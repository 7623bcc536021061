import { ExchangeMatrix } from './exchange-matrix.ts';

/**
 * Variables with convex costs of two kinds. A boxed one has the cost `slope` x between `low` and `high`. A hinged one
 * has the cost `slope` max(0, x - `low`). Each has a value x and a dual value y, the slope of its cost there.
 */
export interface Variables {
  hinged: Uint8Array;
  low: Float64Array;
  high: Float64Array;
  slope: Float64Array;
  x: Float64Array;
  y: Float64Array;
}

/** x_basic = T x_nonbasic and y_nonbasic = -T' y_basic, but for constants. A nonbasic x rests at a bound or hinge. */
export interface Tableau extends Variables {
  basic: number[];
  nonbasic: number[];
  /** T, by rows. */
  lines: Float64Array[];
  /** How far an x, and a y, may stray. */
  xTolerance: number;
  yTolerance: number;
}

const SMALLEST_PIVOT = 1e-11;

/** How far a basic variable lies above (+) or below (-) the values that its y allows. */
function excessOf({ hinged, low, high, x, y }: Variables, v: number): number {
  if (hinged[v]) return y[v] === 0 ? Math.max(0, x[v] - low[v]) : Math.min(0, x[v] - low[v]);
  return x[v] > high[v] ? x[v] - high[v] : Math.min(0, x[v] - low[v]);
}

class DualSimplex {
  readonly matrix: ExchangeMatrix;
  private readonly tableau: Tableau;
  private readonly line: Float64Array;
  private readonly column: Float64Array;
  /** For each column, the step of the leaving y at which its own y meets a corner of its cost. */
  private readonly steps: Float64Array;
  /** The columns whose corners may come first. */
  private readonly corners: Int32Array;
  private readonly flips: number[] = [];

  constructor(tableau: Tableau) {
    this.tableau = tableau;
    this.matrix = new ExchangeMatrix(tableau.lines);
    this.line = new Float64Array(tableau.nonbasic.length);
    this.column = new Float64Array(tableau.basic.length);
    this.steps = new Float64Array(tableau.nonbasic.length);
    this.corners = new Int32Array(tableau.nonbasic.length);
  }

  /** Sends boxed nonbasic variables to their other bounds. */
  flip(columns: number[]): void {
    if (columns.length === 0) return;
    const { basic, nonbasic, low, high, x } = this.tableau;
    const changes = columns.map((j) => {
      const v = nonbasic[j];
      const before = x[v];
      x[v] = before === low[v] ? high[v] : low[v];
      return x[v] - before;
    });
    const moves = this.matrix.addColumns(columns, changes, this.column.fill(0));
    for (let i = 0; i < basic.length; i++) x[basic[i]] += moves[i];
  }

  steepestRow(): number {
    const { basic, xTolerance } = this.tableau;
    const { norms } = this.matrix;
    let row = -1;
    for (let i = 0, most = 0; i < basic.length; i++) {
      const excess = excessOf(this.tableau, basic[i]);
      if (Math.abs(excess) <= xTolerance || excess * excess <= most * (1 + norms[i])) continue;
      most = (excess * excess) / (1 + norms[i]);
      row = i;
    }
    return row;
  }

  /** Fills `steps` and `corners` for a y that moves by `sign` up to `limit`, and counts the corners. */
  private findCorners(sign: number, limit: number): number {
    const { nonbasic, hinged, low, high, slope, x, y, yTolerance } = this.tableau;
    const { line, steps, corners } = this;
    let wall = limit;
    for (let j = 0; j < line.length; j++) {
      const v = nonbasic[j];
      const rate = -sign * line[j];
      steps[j] = Infinity;
      if (Math.abs(rate) < SMALLEST_PIVOT) continue;
      if (hinged[v]) {
        steps[j] = Math.max(0, ((rate > 0 ? slope[v] : 0) - y[v]) / rate);
        wall = Math.min(wall, steps[j] + yTolerance / Math.abs(rate));
      } else if (x[v] !== (rate > 0 ? high[v] : low[v])) steps[j] = Math.max(0, (slope[v] - y[v]) / rate);
    }
    let count = 0;
    for (let j = 0; j < line.length; j++) if (steps[j] < wall) corners[count++] = j;
    return count;
  }

  /** The entering column, or -1. Boxed columns before it go to `flips`, for as long as some `excess` remains. */
  private ratioTest(sign: number, limit: number, excess: number): number {
    const { nonbasic, hinged, low, high, xTolerance, yTolerance } = this.tableau;
    const { line, steps, corners, flips } = this;
    let remaining = excess - xTolerance;
    flips.length = 0;
    for (let count = this.findCorners(sign, limit); count > 0; count--) {
      // Harris' rule: of the corners that come first but for the tolerance, the one with the largest pivot.
      let reach = Infinity;
      for (let at = 0; at < count; at++) {
        const j = corners[at];
        if (steps[j] < reach) reach = Math.min(reach, steps[j] + yTolerance / Math.abs(line[j]));
      }
      let best = -1;
      for (let at = 0; at < count; at++) {
        const j = corners[at];
        if (steps[j] <= reach && (best < 0 || Math.abs(line[j]) > Math.abs(line[corners[best]]))) best = at;
      }
      const next = corners[best];
      const v = nonbasic[next];
      remaining -= hinged[v] ? Infinity : Math.abs(line[next]) * (high[v] - low[v]);
      if (!(remaining > 0)) return next;
      flips.push(next);
      corners[best] = corners[count - 1];
    }
    return -1;
  }

  /** Brings a basic variable to a value that its y allows. False if nothing can. */
  repair(row: number): boolean {
    const { basic, nonbasic, hinged, low, high, slope, x, y } = this.tableau;
    const leaving = basic[row];
    const line = this.matrix.row(row, this.line);
    const excess = excessOf(this.tableau, leaving);
    const sign = Math.sign(excess);
    const limit = hinged[leaving] ? slope[leaving] : Infinity;
    const entering = this.ratioTest(sign, limit, Math.abs(excess));
    const step = sign * (entering < 0 ? limit : this.steps[entering]);
    if (!Number.isFinite(step)) return false;
    this.flip(this.flips);
    y[leaving] += step;
    for (let j = 0; j < line.length; j++) y[nonbasic[j]] -= step * line[j];
    // With no corner on the way, a hinged variable has simply changed sides.
    if (entering < 0) return true;

    const v = nonbasic[entering];
    const target = sign > 0 && !hinged[leaving] ? high[leaving] : low[leaving];
    const change = (target - x[leaving]) / line[entering];
    const column = this.matrix.addColumns([entering], [1], this.column.fill(0));
    for (let i = 0; i < basic.length; i++) x[basic[i]] += change * column[i];
    x[leaving] = target;
    x[v] += change;
    y[v] = hinged[v] && sign * line[entering] > 0 ? 0 : slope[v];
    this.matrix.exchange(row, entering, line, column);
    basic[row] = v;
    nonbasic[entering] = leaving;
    return true;
  }
}

/**
 * The dual simplex method on a dense tableau, with steepest-edge pricing and a ratio test that flips bounds (Koberstein
 * 2005). Every hinged y must start between 0 and its slope. False if the optimum was not reached.
 */
export function optimise(tableau: Tableau): boolean {
  const { basic, nonbasic, hinged, low, high, slope, x, y, yTolerance } = tableau;
  const simplex = new DualSimplex(tableau);
  const misplaced = (v: number) =>
    !hinged[v] && Math.abs(y[v] - slope[v]) > 2 * yTolerance && x[v] !== (y[v] > slope[v] ? high[v] : low[v]);
  simplex.flip(nonbasic.flatMap((v, j) => (misplaced(v) ? [j] : [])));
  for (let left = 20 * (basic.length + nonbasic.length) + 100; left > 0; left--) {
    const row = simplex.steepestRow();
    if (row < 0) {
      simplex.matrix.copyTo(tableau.lines);
      return true;
    }
    if (!simplex.repair(row)) break;
  }
  return false;
}
