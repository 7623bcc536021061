import { applyKernel, type KernelRows, kernelRows } from '../../linalg/kernel-rows.ts';
import { apply, applyTransposed, columnMeans, fromRows, type Matrix, toRows, transpose } from '../../linalg/matrix.ts';
import { addScaled, dot, gather, largest, range, scaled, squaredDistance } from '../../linalg/vector.ts';
import { cholesky, solveLower, solveUpper, whitenRows } from '../../solvers/cholesky.ts';
import { SPAN_FLOOR } from '../../solvers/condense.ts';
import { feasibleStart, NOT_CONVERGED, solveSmo } from '../../solvers/smo.ts';
import type { Context } from '../common/method.ts';
import type { Problem } from '../common/problem.ts';
import { solveSoftMargin } from './soft-margin.ts';

interface Settings {
  c: number;
  delta: number;
  radius: 'ball' | 'pairwise';
  sweeps: number;
}

/** Both problems, solved on the span of some centres. */
interface Trial {
  centres: number[];
  /** L with L L' = K_ZZ. */
  lower: Matrix;
  /** The rows' coordinates in the span, p = L^-1 k(Z, x), and their squared lengths. */
  points: Matrix;
  lengths: Float64Array;
  /** The multipliers of the SVM (signed) and of the radius. */
  u: Float64Array;
  g: Float64Array;
  /** The weight of each centre, and the training scores before the bias. */
  beta: Float64Array;
  scores: Float64Array;
  /** J = J1 J2. */
  bound: number;
  radiusTerm: number;
  marginTerm: number;
  converged: boolean;
}

const LEAST_GAIN = 1e-4;
// A trial costs about rows * centres * (rows + centres) multiplications. This many take a minute or two.
const MAX_WORK = 1e11;

/** The candidates that add to the span of those before them. */
export function independentRows(kernel: KernelRows, candidates: number[]): number[] {
  const floor = SPAN_FLOOR * largest(kernel.diagonal);
  const kept: number[] = [];
  const factor: Float64Array[] = [];
  for (const k of candidates) {
    const row = kernel.row(k);
    const line = new Float64Array(kept.length + 1);
    for (const [at, j] of kept.entries()) line[at] = (row[j] - dot(factor[at], line)) / factor[at][at];
    const offSpan = row[k] - dot(line, line);
    if (offSpan <= floor) continue;
    line[kept.length] = Math.sqrt(offSpan);
    factor.push(line);
    kept.push(k);
  }
  return kept;
}

/** Weights of 1/2 on the two points farthest apart, and a quarter of their squared distance. */
function farthestPair(points: Matrix) {
  const rows = toRows(points);
  const middle = columnMeans(points);
  const reach = rows.map((row) => Math.sqrt(squaredDistance(row, middle)));
  const order = range(rows.length).sort((i, j) => reach[j] - reach[i] || i - j);
  let pair = [0, 0];
  let most = 0;
  for (const [at, i] of order.entries()) {
    // Two points are no farther apart than their distances from the middle add up to.
    for (let next = at + 1; next < order.length && (reach[i] + reach[order[next]]) ** 2 > most; next++) {
      const distance = squaredDistance(rows[i], rows[order[next]]);
      if (distance <= most) continue;
      most = distance;
      pair = [i, order[next]];
    }
  }
  const g = new Float64Array(rows.length);
  for (const i of pair) g[i] += 0.5;
  return { g, squaredRadius: most / 4, converged: true };
}

/** max sum_i g_i K_ii - g'Kg with sum(g) = 1 and g >= 0: the smallest ball around the points. */
function smallestBall(kernel: KernelRows, guess?: Float64Array) {
  const lower = new Float64Array(kernel.diagonal.length);
  const upper = lower.map(() => Infinity);
  const start = feasibleStart(guess ?? lower, lower, upper, 1);
  // Swaps are judged on differences of LEAST_GAIN, so the radius must be known better than that.
  const unit = largest(kernel.diagonal) / 1000;
  const { b, objective, converged } = solveSmo({ kernel, q: scaled(kernel.diagonal, -0.5), lower, upper, start, unit });
  return { g: b, squaredRadius: Math.max(0, -2 * objective), converged };
}

/** Undefined if the centres are not independent. The guesses are of u / c and of g. */
export function tryCentres(
  problem: Problem,
  centres: number[],
  { c, delta, radius }: Settings,
  guesses: { u?: Float64Array; g?: Float64Array },
): Trial | undefined {
  const columns = centres.map((j) => problem.kernelRows().row(j).slice());
  const lower = cholesky(fromRows(columns.map((column) => gather(column, Int32Array.from(centres)))));
  if (!lower) return undefined;
  const points = whitenRows(lower, transpose(fromRows(columns)));
  const projected = kernelRows({ name: 'linear' }, points);
  const { u, scores, objective: marginTerm, converged } = solveSoftMargin(problem, projected, c, guesses.u);
  const ball = radius === 'ball' ? smallestBall(projected, guesses.g) : farthestPair(points);
  const radiusTerm = ball.squaredRadius + delta / c;
  return {
    centres,
    lower,
    points,
    lengths: projected.diagonal,
    u,
    g: ball.g,
    beta: solveUpper(lower, applyTransposed(points, u)),
    scores,
    bound: radiusTerm * marginTerm,
    radiusTerm,
    marginTerm,
    converged: converged && ball.converged,
  };
}

/** For each row x, the slope of J as the image of the centre in `slot` moves along phi(x). */
export function slopesOf(kernel: KernelRows, trial: Trial, slot: number): Float64Array {
  const { lower, points, u, g, beta, radiusTerm, marginTerm } = trial;
  const lambda = apply(points, solveLower(lower, new Float64Array(lower.rows).fill(1, slot, slot + 1)));
  const middle = dot(g, lambda);
  const h = lambda.map((value, i) => 2 * marginTerm * g[i] * (value - middle) - radiusTerm * beta[slot] * u[i]);
  return addScaled(applyKernel(kernel, h), -1, apply(points, applyTransposed(points, h)));
}

/** The row outside the span towards which J is steepest, or -1. */
function steepestRow(kernel: KernelRows, trial: Trial, slot: number): number {
  const { diagonal } = kernel;
  const floor = SPAN_FLOOR * largest(diagonal);
  const slopes = slopesOf(kernel, trial, slot);
  const centre = trial.centres[slot];
  const row = kernel.row(centre);
  let steepest = -1;
  for (let k = 0, most = -1; k < diagonal.length; k++) {
    if (diagonal[k] - trial.lengths[k] <= floor) continue;
    const steepness = slopes[k] ** 2 / (diagonal[centre] + diagonal[k] - 2 * row[k]);
    if (steepness <= most) continue;
    most = steepness;
    steepest = k;
  }
  return steepest;
}

/** Swaps one centre at a time for the steepest row, and keeps the swaps that lower J. `start` is independent. */
export function searchCentres(
  problem: Problem,
  start: number[],
  settings: Settings,
  warn: Context['warn'],
  guess?: Float64Array,
): { best: Trial; history: number[] } {
  const first = tryCentres(problem, start, settings, { u: guess });
  // Rounding can fail a start that is barely independent. One centre alone never fails.
  if (!first) return searchCentres(problem, start.slice(0, -1), settings, warn, guess);
  let best = first;
  const history = [best.bound];
  const { rows } = problem.rows;
  const count = start.length;
  const affordable = MAX_WORK / (rows * count * (rows + count));
  // Once every slot has failed against the same centres, the rest of the sweep would repeat those trials.
  for (let tried = 0, failures = 0; tried < settings.sweeps * count && failures < count; tried++, failures++) {
    if (tried >= affordable) {
      warn(`the search for ${count} centres stopped after ${tried} trials; use fewer centres, or sweeps=0`);
      break;
    }
    const slot = tried % count;
    const row = steepestRow(problem.kernelRows(), best, slot);
    if (row < 0) break;
    const centres = best.centres.map((centre, at) => (at === slot ? row : centre));
    const trial = tryCentres(problem, centres, settings, { u: scaled(best.u, 1 / settings.c), g: best.g });
    if (!trial || trial.bound >= best.bound * (1 - LEAST_GAIN)) continue;
    best = trial;
    history.push(best.bound);
    failures = -1;
  }
  if (!best.converged) warn(NOT_CONVERGED);
  return { best, history };
}
