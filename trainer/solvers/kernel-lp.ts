import { TwinedgeError } from '../../schemas/errors.ts';
import { applyKernel } from '../linalg/kernel-rows.ts';
import { addScaled, dot, largest, range, spread, sum } from '../linalg/vector.ts';
import { withLinearProgram } from './highs.ts';
import { HighsProgram } from './kernel-lp-highs.ts';
import type { KernelLp, Pricing, Vertex, WorkingSet } from './kernel-lp-program.ts';

interface KernelLpSolution {
  a: Float64Array;
  /** The value of the dual. */
  objective: number;
  /** The columns and rows that the optimum rests on. */
  active: WorkingSet;
}

const COLUMNS_A_ROUND = 25;
const ROWS_A_ROUND = 100;
const MAX_ROUNDS = 2000;
// Each column or row may leave only so often, so the working set cannot cycle.
const MAX_EXITS = 3;
const LARGEST_HIGHS_ENTRY = 1e15;

/** The most promising columns, passing over near copies of one already taken: they would not enter together. */
function pickColumns({ kernel, signs }: KernelLp, promising: Int32Array, most: number) {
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

/** A function that measures vertices on the whole program. */
function pricer({ kernel, signs, costs, margins }: KernelLp): (vertex: Vertex) => Pricing {
  const pricedKernel = new Float64Array(signs.length);
  let earlier: Float64Array = new Float64Array(signs.length);
  const rounding = 1e-14 * largest(kernel.diagonal);
  const [costFloor, slackFloor] = [costs, margins].map((values) => 1e-8 * largest(values.map(Math.abs)));
  return (vertex) => {
    const { a, prices, bias, balance } = vertex;
    // Most prices stay at a bound from one round to the next, so only their changes are multiplied out.
    addScaled(pricedKernel, 1, applyKernel(kernel, addScaled(prices.slice(), -1, earlier)));
    earlier = prices;
    const weights = a.map((value, j) => value * signs[j]);
    return {
      ...vertex,
      reducedCosts: costs.map((cost, j) => cost - signs[j] * (pricedKernel[j] + balance)),
      slacks: applyKernel(kernel, weights).map((score, i) => signs[i] * (score + bias) - margins[i]),
      costTolerance: costFloor + rounding * dot(prices, signs),
      slackTolerance: slackFloor + rounding * sum(a),
    };
  };
}

/** Of the columns, or the rows: those that the working set lacks, and those that it can spare. */
function review(values: Float64Array, rooms: Float64Array, tolerance: number, present: number[], exits: Uint8Array) {
  const inside = new Set(present);
  const missing = range(values.length).filter((i) => rooms[i] < -tolerance && !inside.has(i));
  const idle = present.filter((i) => rooms[i] > 100 * tolerance && values[i] === 0 && exits[i] < MAX_EXITS);
  // The nearer ones stay, as they would mostly be back in the next round.
  const spare = idle.sort((i, j) => rooms[i] - rooms[j] || i - j).slice(Math.max(10, idle.length >> 1));
  for (const i of spare) exits[i]++;
  return { missing, spare };
}

function solutionAt({ signs, caps, margins, total }: KernelLp, { a, prices, balance, reducedCosts }: Pricing) {
  const all = Array.from(range(signs.length));
  const terms = caps.map((cap, i) => margins[i] * signs[i] * prices[i] + cap * Math.min(0, reducedCosts[i]));
  const active = { columns: all.filter((j) => a[j] > 0), rows: all.filter((i) => prices[i] !== 0) };
  return { a, objective: sum(terms) + total * balance, active };
}

function generate(lp: KernelLp, program: HighsProgram): KernelLpSolution | undefined {
  const price = pricer(lp);
  const columnExits = new Uint8Array(lp.signs.length);
  const rowExits = new Uint8Array(lp.signs.length);

  for (let round = 0; round < MAX_ROUNDS; round++) {
    const vertex = program.solve();
    if (!vertex) return undefined;
    const pricing = price(vertex);
    const { a, prices, reducedCosts, slacks } = pricing;
    if (!Number.isFinite(sum(reducedCosts) + sum(slacks))) return undefined;
    const columns = review(a, reducedCosts, pricing.costTolerance, program.columns, columnExits);
    const rows = review(prices, slacks, pricing.slackTolerance, program.rows, rowExits);
    if (columns.missing.length + rows.missing.length === 0) return solutionAt(lp, pricing);
    columns.missing.sort((i, j) => reducedCosts[i] - reducedCosts[j] || i - j);
    const entering = {
      columns: pickColumns(lp, columns.missing, Math.max(COLUMNS_A_ROUND, program.columns.length >> 2)),
      rows: Array.from(spread(rows.missing, Math.max(ROWS_A_ROUND, program.rows.length >> 1))),
    };
    program.revise({ columns: columns.spare, rows: rows.spare }, entering);
  }
  return undefined;
}

/** Solves the whole program exactly, by generating the columns and rows that matter. The result is a vertex. */
export async function solveKernelLp(lp: KernelLp): Promise<KernelLpSolution> {
  if (!(largest(lp.kernel.diagonal) < LARGEST_HIGHS_ENTRY)) {
    throw new TwinedgeError('the kernel values overflowed what the solver takes; scale the data (--scale standard)');
  }
  const solution = await withLinearProgram((program) => generate(lp, new HighsProgram(lp, program)));
  if (solution) return solution;
  throw new TwinedgeError('the linear program did not converge; scale the data (--scale standard) or lower c');
}
