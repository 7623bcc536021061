import { TwinedgeError } from '../../schemas/errors.ts';
import { applyKernel, type KernelRows } from '../linalg/kernel-rows.ts';
import { addScaled, range, spread } from '../linalg/vector.ts';
import { compress, type LinearProgram, withLinearProgram } from './highs.ts';

/**
 *     min  costs'a + biasCost b + caps'xi
 *     s.t. s_i (sum_j K_ij s_j a_j + b) + xi_i >= margins_i,   s'a = total,   0 <= a <= caps,   xi >= 0
 */
export interface KernelLp {
  kernel: KernelRows;
  /** s: +1 or -1 a row. */
  signs: Float64Array;
  costs: Float64Array;
  caps: Float64Array;
  margins: Float64Array;
  total: number;
  biasCost: number;
  /** The columns and rows to begin with, which must allow a feasible point: a guess, or an earlier solution's. */
  start: WorkingSet;
}

export interface WorkingSet {
  columns: number[];
  rows: number[];
}

export interface KernelLpSolution {
  a: Float64Array;
  objective: number;
  /** The columns and rows that the optimum rests on. */
  active: WorkingSet;
}

const TOLERANCE = 1e-7;
const COLUMNS_A_ROUND = 25;
const ROWS_A_ROUND = 200;
const MAX_ROUNDS = 2000;
// Each column or row may leave only so often, so the working set cannot cycle.
const MAX_EXITS = 3;

/**
 * The program restricted to some columns and rows, held by HiGHS as its dual:
 *
 *     max  margins'p + total m - caps'l
 *     s.t. s'p = biasCost,   s_j (sum_i K_ji s_i p_i + m) - l_j <= costs_j,   0 <= p <= caps,   l >= 0
 *
 * Its basis is as small as the set of columns, and since every p has two bounds, the dual simplex method carries on
 * from the last basis when either columns or rows are added.
 */
class RestrictedProgram {
  columns: number[] = [];
  /** HiGHS' variables after m: the p of row i as i, and the l of column j as ~j. */
  private variables: number[] = [];
  private readonly lp: KernelLp;
  private readonly program: LinearProgram;

  constructor(lp: KernelLp, program: LinearProgram) {
    this.lp = lp;
    this.program = program;
    program.model.addVar(-Infinity, Infinity);
    program.model.changeColCost(0, -lp.total);
    program.model.addRow(lp.biasCost, lp.biasCost, { indices: [], values: [] });
  }

  get rows(): number[] {
    return this.variables.filter((variable) => variable >= 0);
  }

  addRows(rows: number[]): void {
    const { kernel, signs, margins, caps } = this.lp;
    const vectors = rows.map((i) => new Float64Array(1 + this.columns.length).fill(signs[i]));
    for (const [at, j] of this.columns.entries()) {
      const values = kernel.row(j);
      for (let k = 0; k < rows.length; k++) vectors[k][at + 1] *= signs[j] * values[rows[k]];
    }
    this.addVariables(rows, vectors, (i) => [-margins[i], caps[i]]);
  }

  addColumns(columns: number[]): void {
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

  remove(columns: Set<number>, rows: Set<number>): void {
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
      a[j] = value > 1e-8 * caps[j] ? Math.min(value, caps[j]) : 0;
    }
    for (const [at, i] of this.variables.entries()) if (i >= 0) prices[i] = signs[i] * colValue[at + 1];
    return { a, prices, bias: -rowDual[0], balance: colValue[0], objective: -this.program.model.getObjectiveValue() };
  }
}

/** The most promising columns, passing over near copies of one already taken: they would not enter together. */
function pickColumns({ kernel, signs }: KernelLp, reducedCosts: Float64Array, present: Set<number>, most: number) {
  const promising = range(signs.length)
    .filter((j) => reducedCosts[j] < -TOLERANCE && !present.has(j))
    .sort((i, j) => reducedCosts[i] - reducedCosts[j] || i - j);
  const likeness = new Float64Array(signs.length);
  const picked: number[] = [];
  for (const limit of [0.6, 0.95]) {
    for (const j of promising) {
      if (likeness[j] > limit || picked.length === most) continue;
      picked.push(j);
      const values = kernel.row(j);
      for (const i of promising) {
        const cosine = values[i] / Math.sqrt(kernel.diagonal[i] * kernel.diagonal[j] + 1e-300);
        if (signs[i] === signs[j] && cosine > likeness[i]) likeness[i] = cosine;
      }
      likeness[j] = 1;
    }
  }
  return picked;
}

function generate(lp: KernelLp, program: RestrictedProgram): KernelLpSolution {
  const { kernel, signs, costs, margins } = lp;
  const size = signs.length;
  const columnExits = new Uint8Array(size);
  const rowExits = new Uint8Array(size);
  const pricedKernel = new Float64Array(size);
  let earlierPrices = new Float64Array(size);
  program.addRows(lp.start.rows);
  program.addColumns(lp.start.columns);

  for (let round = 0; round < MAX_ROUNDS; round++) {
    const { a, prices, bias, balance, objective } = program.solve();
    // Most prices stay at a bound from one round to the next, so only their changes are multiplied out.
    const changes = prices.map((price, i) => price - earlierPrices[i]);
    addScaled(pricedKernel, 1, applyKernel(kernel, changes));
    earlierPrices = prices;
    const reducedCosts = costs.map((cost, j) => cost - signs[j] * (pricedKernel[j] + balance));
    const weights = a.map((value, j) => value * signs[j]);
    const slacks = applyKernel(kernel, weights).map((score, i) => signs[i] * (score + bias) - margins[i]);

    const { columns, rows } = program;
    const presentRows = new Set(rows);
    const violated = range(size).filter((i) => slacks[i] < -TOLERANCE && !presentRows.has(i));
    const most = Math.max(COLUMNS_A_ROUND, columns.length >> 2);
    const entering = pickColumns(lp, reducedCosts, new Set(columns), most);
    if (violated.length === 0 && entering.length === 0) {
      const active = { columns: columns.filter((j) => a[j] > 0), rows: rows.filter((i) => prices[i] !== 0) };
      return { a, objective, active };
    }

    const idle = (list: number[], room: Float64Array, exits: Uint8Array) => {
      const spare = list.filter((i) => room[i] > 100 * TOLERANCE && exits[i] < MAX_EXITS);
      // The nearer half stays, as it would mostly be back in the next round.
      const leaving = spare.sort((i, j) => room[i] - room[j] || i - j).slice(Math.max(5, spare.length >> 1));
      for (const i of leaving) exits[i]++;
      return new Set(leaving);
    };
    program.remove(idle(columns, reducedCosts, columnExits), idle(rows, slacks, rowExits));
    program.addRows(Array.from(spread(violated, Math.max(ROWS_A_ROUND, rows.length >> 1))));
    program.addColumns(entering);
  }
  throw new TwinedgeError(`the linear program did not converge in ${MAX_ROUNDS} rounds; scale the data or lower c`);
}

/** Solves the whole program exactly, by generating the columns and rows that matter. The result is a vertex. */
export function solveKernelLp(lp: KernelLp): Promise<KernelLpSolution> {
  return withLinearProgram((program) => generate(lp, new RestrictedProgram(lp, program)));
}
