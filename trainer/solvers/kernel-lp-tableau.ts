import { fromRows, rowOf, toRows, zeros } from '../linalg/matrix.ts';
import { multiply } from '../linalg/products.ts';
import { addScaled, dot, gather, largest, sum } from '../linalg/vector.ts';
import {
  type KernelLp,
  type Pricing,
  type RestrictedProgram,
  type Vertex,
  type WorkingSet,
  withoutDust,
} from './kernel-lp-program.ts';
import { optimise, type Tableau } from './tableau.ts';

// Smaller kernel values change no sum, and their products are subnormal numbers, on which a processor is slow.
const NEGLIGIBLE = 1e-18;

const positions = (list: number[], test: (item: number) => boolean) =>
  list.flatMap((item, at) => (test(item) ? [at] : []));

/**
 * The restricted program as a tableau of its dual. With n rows in all, the variables are numbered:
 *
 *     i       p_i, boxed                                      dual value: -s_i f(x_i)
 *     n       m, free                                                     -s'a
 *     n + 1   s'p, fixed at biasCost                                      b
 *     n+2+j   s_j (sum_i K_ji s_i p_i + m), hinged at costs_j             a_j
 *
 * Those above n are sums of those up to n. K is divided by its largest entry, and a is multiplied by it.
 */
export class TableauProgram implements RestrictedProgram {
  readonly holdsCaps = true;
  private readonly lp: KernelLp;
  private readonly size: number;
  private readonly scale: number;
  private readonly tableau: Tableau;

  constructor(lp: KernelLp, price: (vertex: Vertex) => Pricing) {
    const { signs, caps, costs, margins, start } = lp;
    const n = signs.length;
    const scale = largest(lp.kernel.diagonal) || 1;
    const [low, high, slope, x, y] = Array.from({ length: 5 }, () => new Float64Array(2 * n + 2));
    for (let i = 0; i < n; i++) {
      high[i] = caps[i];
      slope[i] = -margins[i];
      low[n + 2 + i] = costs[i] / scale;
      slope[n + 2 + i] = caps[i] * scale;
    }
    low.set([-Infinity, lp.biasCost], n);
    high.set([Infinity, lp.biasCost], n);
    slope[n] = -lp.total * scale;
    y[n] = slope[n];
    this.lp = lp;
    this.size = n;
    this.scale = scale;

    // The first vertex fills columns to their caps until s'a = total. The last of them gives its place to m.
    let last = start.columns[0] ?? 0;
    let missing = lp.total;
    for (const j of start.columns) {
      if (signs[j] * missing <= 0) continue;
      const value = Math.min(caps[j], signs[j] * missing);
      y[n + 2 + j] = value * scale;
      missing -= signs[j] * value;
      last = j;
    }
    this.tableau = {
      hinged: new Uint8Array(2 * n + 2).fill(1, n + 2),
      low,
      high,
      slope,
      x,
      y,
      basic: [n + 1, n],
      nonbasic: [n + 2 + last],
      lines: [Float64Array.of(0), Float64Array.of(signs[last])],
      xTolerance: 0,
      yTolerance: 0,
    };
    const others = start.columns.filter((j) => j !== last);
    this.revise(price(this.vertex()), { columns: [], rows: [] }, { columns: others, rows: start.rows });
  }

  get rows(): number[] {
    return [...this.tableau.basic, ...this.tableau.nonbasic].filter((v) => v < this.size);
  }

  get columns(): number[] {
    return [...this.tableau.basic, ...this.tableau.nonbasic].map((v) => v - this.size - 2).filter((j) => j >= 0);
  }

  /** Writes the coefficients of `terms` in the sum `v`. A term that is itself a sum has none. */
  private coefficients(v: number, terms: number[], out: Float64Array): Float64Array {
    const { size, scale } = this;
    const { kernel, signs } = this.lp;
    const j = v - size - 2;
    const row = j >= 0 ? kernel.row(j) : undefined;
    for (let at = 0; at < terms.length; at++) {
      const i = terms[at];
      if (i > size) continue;
      if (!row) out[at] = i < size ? signs[i] : 0;
      else if (i === size) out[at] = signs[j];
      else if (Math.abs(row[i]) > NEGLIGIBLE * scale) out[at] = (signs[j] * signs[i] * row[i]) / scale;
    }
    return out;
  }

  private block(sums: number[], terms: number[]) {
    const block = zeros(sums.length, terms.length);
    for (const [at, v] of sums.entries()) this.coefficients(v, terms, rowOf(block, at));
    return block;
  }

  /** New basic variables, written in the nonbasic ones. */
  private addSums(sums: number[]): void {
    const { basic, nonbasic, lines } = this.tableau;
    const through = positions(basic, (v) => v <= this.size);
    const direct = this.block(sums, nonbasic);
    const terms = through.map((at) => basic[at]);
    const termLines = through.map((at) => lines[at]);
    addScaled(direct.data, 1, multiply(this.block(sums, terms), fromRows(termLines, nonbasic.length)).data);
    lines.push(...toRows(direct));
    basic.push(...sums);
  }

  /** New nonbasic prices, which move the basic variables so that the nonbasic sums stay where they are. */
  private addPrices(prices: number[]): void {
    const { basic, nonbasic, lines } = this.tableau;
    const through = Int32Array.from(positions(nonbasic, (v) => v > this.size));
    const sums = Array.from(through, (at) => nonbasic[at]);
    const indirect = multiply(fromRows(lines.map((line) => gather(line, through))), this.block(sums, prices));
    const wider = zeros(lines.length, nonbasic.length + prices.length);
    for (const [at, v] of basic.entries()) {
      rowOf(wider, at).set(lines[at]);
      const added = rowOf(wider, at).subarray(nonbasic.length);
      if (v > this.size) this.coefficients(v, prices, added);
      addScaled(added, -1, rowOf(indirect, at));
    }
    this.tableau.lines = toRows(wider);
    nonbasic.push(...prices);
  }

  private remove({ columns, rows }: WorkingSet): void {
    const { tableau, size } = this;
    const [sums, prices] = [new Set(columns.map((j) => size + 2 + j)), new Set(rows)];
    const kept = Int32Array.from(positions(tableau.nonbasic, (v) => !prices.has(v)));
    tableau.lines = positions(tableau.basic, (v) => !sums.has(v)).map((at) => gather(tableau.lines[at], kept));
    tableau.basic = tableau.basic.filter((v) => !sums.has(v));
    tableau.nonbasic = tableau.nonbasic.filter((v) => !prices.has(v));
  }

  /** Takes the measured values for its own and steps back to the vertex, so that rounding errors do not add up. */
  private refine({ a, prices, reducedCosts, slacks }: Pricing): void {
    const { tableau, size, scale } = this;
    const { costs, margins, signs } = this.lp;
    const { low, slope, x, y } = this.tableau;
    for (let i = 0; i < size; i++) {
      x[i] = Math.abs(prices[i]);
      y[i] = -slacks[i] - margins[i];
      x[size + 2 + i] = (costs[i] - reducedCosts[i]) / scale;
      y[size + 2 + i] = a[i] * scale;
    }
    x[size + 1] = sum(prices);
    y[size] = -dot(signs, a) * scale;
    const { basic, nonbasic, lines } = tableau;
    const moves = Float64Array.from(nonbasic, (v) => (v > size ? low[v] - x[v] : 0));
    const dualMoves = new Float64Array(nonbasic.length);
    for (const [at, v] of basic.entries()) {
      x[v] += dot(lines[at], moves);
      if (v > size) continue;
      addScaled(dualMoves, y[v] - slope[v], lines[at]);
      y[v] = slope[v];
    }
    for (const [at, v] of nonbasic.entries()) {
      y[v] += dualMoves[at];
      if (v > size) x[v] = low[v];
    }
  }

  revise(pricing: Pricing, leaving: WorkingSet, entering: WorkingSet): void {
    this.remove(leaving);
    this.addPrices(entering.rows);
    this.addSums(entering.columns.map((j) => this.size + 2 + j));
    this.refine(pricing);
    this.tableau.xTolerance = pricing.costTolerance / this.scale / 10;
    this.tableau.yTolerance = pricing.slackTolerance / 10;
  }

  private vertex(): Vertex {
    const { size, scale } = this;
    const { signs, caps, kernel } = this.lp;
    const { slope, x, y } = this.tableau;
    return {
      a: caps.map((cap, j) => {
        const v = size + 2 + j;
        return y[v] === slope[v] ? cap : withoutDust(y[v] / scale, cap, kernel.diagonal[j]);
      }),
      bias: y[size + 1],
      prices: signs.map((sign, i) => sign * Math.min(caps[i], Math.max(0, x[i]))),
      balance: x[size] * scale,
    };
  }

  solve(): Vertex | undefined {
    return optimise(this.tableau) ? this.vertex() : undefined;
  }
}
