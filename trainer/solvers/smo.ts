import { TwinedgeError } from '../../schemas/errors.ts';
import { applyKernel, type KernelRows } from '../linalg/kernel-rows.ts';
import { addScaled, largest, range, sum } from '../linalg/vector.ts';
import { pivotThrough } from './active-set.ts';

/** min 1/2 b'Kb + q'b   s.t.   sum(b) = sum(start),   lower <= b <= upper. K is positive semidefinite. */
interface SmoProblem {
  kernel: KernelRows;
  q: Float64Array;
  /** Bounds may be infinite. */
  lower: Float64Array;
  upper: Float64Array;
  /** A point within the bounds; see `feasibleStart`. */
  start: Float64Array;
  /** The size of a difference of gradients that matters, to which the tolerance is relative. 1 suits a margin of 1. */
  unit?: number;
  maxIterations?: number;
}

interface SmoSolution {
  b: Float64Array;
  /** K b + q. */
  gradient: Float64Array;
  objective: number;
  converged: boolean;
}

/** What a method passes to `warn` when a solution has not converged. */
export const NOT_CONVERGED =
  'the solver may have stopped short of its optimum; scale the data (--scale standard) or use less extreme parameters';

// Up to this size the optimum is exact; above it, as close as LIBSVM's.
const SMALL = 500;
const STEPS_A_ROUND = 300;

/** `guess` moved within the bounds, and then to the sum `total`, by changing as few leading variables as possible. */
export function feasibleStart(guess: Float64Array, lower: Float64Array, upper: Float64Array, total: number) {
  const clip = (value: number, i: number) => Math.min(upper[i], Math.max(lower[i], value));
  const start = guess.map(clip);
  let missing = total - sum(start);
  const negligible = 1e-14 * sum(start.map(Math.abs));
  for (let i = 0; i < start.length && Math.abs(missing) > negligible; i++) {
    const wanted = start[i] + missing;
    start[i] = clip(wanted, i);
    missing = wanted - start[i];
  }
  return start;
}

class Descent {
  readonly b: Float64Array;
  /** Current on the active variables only. */
  readonly gradient: Float64Array;
  active: Int32Array;
  /** The least gradient of a variable that can rise, and the greatest of one that can fall. */
  private least = 0;
  private greatest = 0;
  private readonly largestDiagonal: number;
  /** The last point at which the whole gradient was known. */
  private readonly known: { b: Float64Array; gradient: Float64Array };

  constructor(private readonly problem: SmoProblem) {
    this.b = problem.start.slice();
    this.gradient = problem.q.slice();
    this.active = range(this.b.length);
    this.largestDiagonal = largest(problem.kernel.diagonal);
    this.known = { b: new Float64Array(this.b.length), gradient: problem.q.slice() };
    this.restore();
  }

  /** Makes every variable active again. */
  restore(): void {
    const { b, known } = this;
    addScaled(known.gradient, 1, applyKernel(this.problem.kernel, addScaled(b.slice(), -1, known.b)));
    if (!Number.isFinite(sum(known.gradient) + this.largestDiagonal)) {
      throw new TwinedgeError('the numbers overflowed; scale the data (--scale standard)');
    }
    known.b.set(b);
    this.gradient.set(known.gradient);
    this.active = range(b.length);
  }

  /** The violation to stop at: the one asked for, unless rounding hides it. */
  tolerance(): number {
    const { b, problem } = this;
    let noise = 0;
    for (let i = 0; i < b.length; i++) noise += Math.abs(b[i]) * problem.kernel.diagonal[i];
    return Math.max((problem.unit ?? 1) * (b.length <= SMALL ? 1e-9 : 1e-3), 1e-15 * noise);
  }

  /** How far the active variables are from optimal. */
  violation(): number {
    const { b, gradient, active } = this;
    const { lower, upper } = this.problem;
    this.least = Infinity;
    this.greatest = -Infinity;
    for (let at = 0; at < active.length; at++) {
      const k = active[at];
      if (b[k] < upper[k]) this.least = Math.min(this.least, gradient[k]);
      if (b[k] > lower[k]) this.greatest = Math.max(this.greatest, gradient[k]);
    }
    return this.greatest - this.least;
  }

  /** Sets aside the variables that are at a bound and in no violating pair. */
  shrink(): void {
    const { b, gradient, least, greatest } = this;
    const { lower, upper } = this.problem;
    this.active = this.active.filter(
      (k) => (b[k] < upper[k] && gradient[k] <= greatest) || (b[k] > lower[k] && gradient[k] >= least),
    );
  }

  /** Up to `count` times, raises the steepest variable and lowers the one with which that gains most. */
  stepPairs(count: number, tolerance: number): void {
    const { b, gradient, active } = this;
    const { kernel, lower, upper } = this.problem;
    const { diagonal } = kernel;
    const flat = 1e-14 * this.largestDiagonal || 1e-100;
    let i = active.find((k) => b[k] < upper[k] && gradient[k] === this.least) ?? -1;
    for (let done = 0; done < count && i >= 0; done++) {
      const rowI = kernel.row(i);
      const least = gradient[i];
      const own = diagonal[i];
      let j = -1;
      let bestGain = 0;
      let step = 0;
      for (let at = 0; at < active.length; at++) {
        const k = active[at];
        const slope = gradient[k] - least;
        if (b[k] <= lower[k] || slope <= tolerance) continue;
        let curvature = own + diagonal[k] - 2 * rowI[k];
        if (curvature < flat) curvature = flat;
        if (slope * slope <= bestGain * curvature) continue;
        step = slope / curvature;
        bestGain = slope * step;
        j = k;
      }
      if (j < 0) return;

      const headroom = upper[i] - b[i];
      const legroom = b[j] - lower[j];
      step = Math.min(step, headroom, legroom);
      b[i] = step === headroom ? upper[i] : b[i] + step;
      b[j] = step === legroom ? lower[j] : b[j] - step;
      const rowJ = kernel.row(j);
      let steepest = Infinity;
      i = -1;
      for (let at = 0; at < active.length; at++) {
        const k = active[at];
        const value = gradient[k] + step * (rowI[k] - rowJ[k]);
        gradient[k] = value;
        if (value < steepest && b[k] < upper[k]) {
          steepest = value;
          i = k;
        }
      }
    }
  }
}

/**
 * Sequential minimal optimisation with second-order selection and shrinking (Fan, Chen and Lin 2005). Pairs crawl when
 * K is nearly singular and the bounds are wide, so once they have had their chance they share the time with pivoting.
 */
export function solveSmo(problem: SmoProblem): SmoSolution {
  const size = problem.q.length;
  const { maxIterations = 100_000 + 200 * size } = problem;
  const descent = new Descent(problem);
  const { b, gradient } = descent;
  const steps = Math.min(size, STEPS_A_ROUND);
  let iterations = 0;
  // Multiplications that pairs may spend before the next pivoting.
  let allowance = size * size;
  let restoreBelow = 0;

  while (iterations < maxIterations) {
    const tolerance = descent.tolerance();
    let violation = descent.violation();
    if (violation <= Math.max(tolerance, restoreBelow)) {
      if (descent.active.length < size) descent.restore();
      violation = descent.violation();
      if (violation <= tolerance) break;
      restoreBelow = 0;
    }
    // Variables set aside too early are looked at again before the others are polished in vain.
    restoreBelow ||= violation / 30;
    descent.shrink();
    const count = Math.min(steps, maxIterations - iterations);
    descent.stepPairs(count, tolerance);
    iterations += count;
    allowance -= 4 * count * descent.active.length;
    if (allowance < 0) allowance = pivotThrough(problem, descent, tolerance);
  }
  if (descent.active.length < size) descent.restore();
  const objective = sum(b.map((value, i) => value * (gradient[i] + problem.q[i]))) / 2;
  // Where rounding alone is this large, nothing shows that the point is optimal.
  const trusted = descent.tolerance() <= 0.1 * (problem.unit ?? 1);
  return { b, gradient, objective, converged: trusted && descent.violation() <= descent.tolerance() };
}
