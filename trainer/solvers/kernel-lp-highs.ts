import { compress, type LinearProgram } from './highs.ts';
import type { KernelLp, WorkingSet } from './kernel-lp-program.ts';

/** A multiplier within its bounds, and 0 if it is mere rounding beside both its cap and a score of 1. */
function withoutDust(value: number, cap: number, selfKernel: number): number {
  return value > 1e-12 * Math.min(cap, 1 / selfKernel) ? Math.min(value, cap) : 0;
}

/**
 * The restricted program on HiGHS, as its dual. Its basis is as small as the set of columns, and since every p has two
 * bounds, the dual simplex method carries on from the last basis when either columns or rows are added.
 */
export class HighsProgram {
  columns: number[] = [];
  /** HiGHS' variables after m: the p of row i as i, and the l of column j as ~j. */
  private variables: number[] = [];

  constructor(
    private readonly lp: KernelLp,
    private readonly program: LinearProgram,
  ) {
    program.model.addVar(-Infinity, Infinity);
    program.model.changeColCost(0, -lp.total);
    program.model.addRow(lp.biasCost, lp.biasCost, { indices: [], values: [] });
    this.addRows(lp.start.rows);
    this.addColumns(lp.start.columns);
  }

  get rows(): number[] {
    return this.variables.filter((variable) => variable >= 0);
  }

  revise(leaving: WorkingSet, entering: WorkingSet): void {
    this.remove(new Set(leaving.columns), new Set(leaving.rows));
    this.addRows(entering.rows);
    this.addColumns(entering.columns);
  }

  private addRows(rows: number[]): void {
    const { kernel, signs, margins, caps } = this.lp;
    const vectors = rows.map((i) => new Float64Array(1 + this.columns.length).fill(signs[i]));
    for (const [at, j] of this.columns.entries()) {
      const values = kernel.row(j);
      for (let k = 0; k < rows.length; k++) vectors[k][at + 1] *= signs[j] * values[rows[k]];
    }
    this.addVariables(rows, vectors, (i) => [-margins[i], caps[i]]);
  }

  private addColumns(columns: number[]): void {
    if (columns.length === 0) return;
    const { kernel, signs, costs, caps } = this.lp;
    const vectors = columns.map((j) => {
      const values = kernel.row(j);
      const vector = new Float64Array(1 + this.variables.length);
      vector[0] = signs[j];
      for (const [at, i] of this.variables.entries()) if (i >= 0) vector[at + 1] = signs[j] * signs[i] * values[i];
      return vector;
    });
    this.program.model.addRows({
      lower: Float64Array.from(columns, () => -Infinity),
      upper: Float64Array.from(columns, (j) => costs[j]),
      matrix: compress('csr', vectors, 1 + this.variables.length),
    });
    const first = 1 + this.columns.length;
    this.columns.push(...columns);
    const slacks = columns.map((_, k) => new Float64Array(first + columns.length).fill(-1, first + k, first + k + 1));
    const names = columns.map((j) => ~j);
    this.addVariables(names, slacks, (name) => [caps[~name], Infinity]);
  }

  private addVariables(names: number[], vectors: Float64Array[], costAndCap: (name: number) => number[]): void {
    if (names.length === 0) return;
    this.program.model.addCols({
      cost: Float64Array.from(names, (name) => costAndCap(name)[0]),
      lower: new Float64Array(names.length),
      upper: Float64Array.from(names, (name) => costAndCap(name)[1]),
      matrix: compress('csc', vectors, 1 + this.columns.length),
    });
    this.variables = this.variables.concat(names);
  }

  private remove(columns: Set<number>, rows: Set<number>): void {
    const leaves = (variable: number) => (variable >= 0 ? rows.has(variable) : columns.has(~variable));
    const positions = (list: number[], test: (item: number) => boolean) =>
      ({ kind: 'set', indices: list.flatMap((item, at) => (test(item) ? [at + 1] : [])) }) as const;
    if (columns.size + rows.size > 0) this.program.model.deleteCols(positions(this.variables, leaves));
    if (columns.size > 0) this.program.model.deleteRows(positions(this.columns, (j) => columns.has(j)));
    this.variables = this.variables.filter((variable) => !leaves(variable));
    this.columns = this.columns.filter((j) => !columns.has(j));
  }

  solve() {
    const { signs, caps } = this.lp;
    const { colValue, rowDual } = this.program.solve();
    const a = new Float64Array(signs.length);
    const prices = new Float64Array(signs.length);
    for (const [at, j] of this.columns.entries()) {
      const value = -rowDual[at + 1];
      a[j] = withoutDust(value, caps[j], this.lp.kernel.diagonal[j]);
    }
    for (const [at, i] of this.variables.entries()) if (i >= 0) prices[i] = signs[i] * colValue[at + 1];
    return { a, prices, bias: -rowDual[0], balance: colValue[0] };
  }
}
