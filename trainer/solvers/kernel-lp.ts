import { TwinedgeError } from '../../schemas/errors.ts';
import { applyKernel } from '../linalg/kernel-rows.ts';
import { addScaled, dot, largest, range, spread, sum } from '../linalg/vector.ts';
import { withLinearProgram } from './highs.ts';
import { HighsProgram } from './kernel-lp-highs.ts';
import type { KernelLp, Pricing, RestrictedProgram, Vertex, WorkingSet } from './kernel-lp-program.ts';
import { TableauProgram } from './kernel-lp-tableau.ts';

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
// Rounds that only correct rounding errors, before the tableau is given up.
const MAX_REFINEMENTS = 5;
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

/** The columns, or the rows: which of them break the optimality conditions, and which the working set can spare. */
function review(values: Float64Array, caps: Float64Array, rooms: Float64Array, tolerance: number, present: number[]) {
  const inside = new Set(present);
  const wrong = range(values.length).filter(
    (i) => (values[i] < caps[i] && rooms[i] < -tolerance) || (values[i] > 0 && rooms[i] > tolerance),
  );
  const missing = wrong.filter((i) => !inside.has(i));
  return {
    missing,
    exact: wrong.length === missing.length,
    spare(exits: Uint8Array, holdsCaps: boolean): number[] {
      const atBound = (i: number) => (rooms[i] > 0 ? values[i] === 0 : holdsCaps && values[i] === caps[i]);
      const idle = present.filter((i) => Math.abs(rooms[i]) > 100 * tolerance && atBound(i) && exits[i] < MAX_EXITS);
      idle.sort((i, j) => Math.abs(rooms[i]) - Math.abs(rooms[j]) || i - j);
      // The nearer ones stay, as they would mostly be back in the next round.
      const leaving = idle.slice(Math.max(10, idle.length >> 1));
      for (const i of leaving) exits[i]++;
      return leaving;
    },
  };
}

function solutionAt({ signs, caps, margins, total }: KernelLp, { a, prices, balance, reducedCosts }: Pricing) {
  const all = Array.from(range(signs.length));
  const terms = caps.map((cap, i) => margins[i] * signs[i] * prices[i] + cap * Math.min(0, reducedCosts[i]));
  const active = { columns: all.filter((j) => a[j] > 0), rows: all.filter((i) => prices[i] !== 0) };
  return { a, objective: sum(terms) + total * balance, active };
}

/** Undefined if the program fails. With `verify`, its own columns and rows are checked like the others. */
function generate(lp: KernelLp, program: RestrictedProgram, verify: boolean): KernelLpSolution | undefined {
  const { signs, caps } = lp;
  const price = pricer(lp);
  const columnExits = new Uint8Array(signs.length);
  const rowExits = new Uint8Array(signs.length);

  for (let round = 0, refinements = 0; round < MAX_ROUNDS && refinements <= MAX_REFINEMENTS; round++) {
    const vertex = program.solve();
    if (!vertex) return undefined;
    const pricing = price(vertex);
    const { a, prices, reducedCosts, slacks } = pricing;
    if (!Number.isFinite(sum(reducedCosts) + sum(slacks))) return undefined;
    const p = prices.map(Math.abs);
    const columns = review(a, caps, reducedCosts, pricing.costTolerance, program.columns);
    const rows = review(p, caps, slacks, pricing.slackTolerance, program.rows);
    if (columns.missing.length + rows.missing.length === 0) {
      const balanced =
        Math.abs(dot(signs, a) - lp.total) <= 1e-9 * sum(a) && Math.abs(sum(prices) - lp.biasCost) <= 1e-9 * sum(p);
      if (!verify || (columns.exact && rows.exact && balanced)) return solutionAt(lp, pricing);
      refinements++;
    }
    columns.missing.sort((i, j) => Math.abs(reducedCosts[j]) - Math.abs(reducedCosts[i]) || i - j);
    const entering = {
      columns: pickColumns(lp, columns.missing, Math.max(COLUMNS_A_ROUND, program.columns.length >> 2)),
      rows: Array.from(spread(rows.missing, Math.max(ROWS_A_ROUND, program.rows.length >> 1))),
    };
    const { holdsCaps } = program;
    const leaving = { columns: columns.spare(columnExits, holdsCaps), rows: rows.spare(rowExits, holdsCaps) };
    program.revise(pricing, leaving, entering);
  }
  return undefined;
}

/**
 * Solves the whole program exactly, by generating the columns and rows that matter. The result is a vertex.
 * A dense tableau is several times quicker here than HiGHS, which is made for sparse programs, but it is less careful:
 * its answer counts only if it meets the optimality conditions, and otherwise HiGHS starts again.
 */
export async function solveKernelLp(lp: KernelLp): Promise<KernelLpSolution> {
  if (!Number.isFinite(sum(lp.kernel.diagonal))) {
    throw new TwinedgeError('the numbers overflowed; scale the data (--scale standard)');
  }
  const solution = solveOnTableau(lp) ?? (await solveOnHighs(lp));
  if (solution) return solution;
  throw new TwinedgeError('the linear program did not converge; scale the data (--scale standard) or lower c');
}

export function solveOnTableau(lp: KernelLp): KernelLpSolution | undefined {
  return generate(lp, new TableauProgram(lp, pricer(lp)), true);
}

export async function solveOnHighs(lp: KernelLp): Promise<KernelLpSolution | undefined> {
  if (largest(lp.kernel.diagonal) >= LARGEST_HIGHS_ENTRY) return undefined;
  return withLinearProgram((program) => generate(lp, new HighsProgram(lp, program), false));
}
