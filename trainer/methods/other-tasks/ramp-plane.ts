import { apply, applyTransposed, combine, type Matrix, selectRows } from '../../linalg/matrix.ts';
import { gram } from '../../linalg/products.ts';
import { dot, mean, range, scaled } from '../../linalg/vector.ts';
import { solveBoxQp } from '../../solvers/box-qp.ts';
import { choleskyWithRidge } from '../../solvers/cholesky.ts';
import { largestEigenpair } from '../../solvers/eigen.ts';

interface Ramps {
  c1: number;
  c2: number;
  delta: number;
  s: number;
}

/** Rows [phi(x), 1], and what all clusters derive from them. */
interface RampRows {
  features: Matrix;
  /** The rows twice over, for the upper and the lower edge of the band. */
  doubled: Matrix;
  total: Matrix;
}

export function rampRows(features: Matrix): RampRows {
  const twice = range(2 * features.rows).map((i) => i % features.rows);
  return { features, doubled: selectRows(features, twice), total: gram(features) };
}

const clip = (value: number, most: number) => Math.max(0, Math.min(most, value));

/** One cluster's plane. `own` is 1 for each of its rows. */
export class RampPlane {
  plane: Float64Array;
  /** The plane's value at each row. */
  values: Float64Array;
  private multipliers: Float64Array | undefined;

  /** Starts as near to its own rows as it can be, for its distance from the others. */
  constructor(
    private readonly rows: RampRows,
    private readonly ramps: Ramps,
    own: Int32Array,
  ) {
    const { features, total } = rows;
    const near = gram(
      selectRows(
        features,
        range(own.length).filter((i) => own[i]),
      ),
    );
    const { vector } = largestEigenpair(combine([1, total], [-1, near]), choleskyWithRidge(near, 1));
    const others = apply(features, vector).filter((_, i) => !own[i]);
    this.plane = scaled(vector, (1 + ramps.delta) / (mean(others.map(Math.abs)) || 1));
    this.values = apply(features, this.plane);
  }

  objective(own: Int32Array): number {
    const { c1, c2, delta, s } = this.ramps;
    return this.values.reduce((total, value, i) => {
      const size = Math.abs(value);
      return (
        total + (own[i] ? c1 * clip(size - 1 + delta, 1 - s) : c2 * (2 + 2 * delta - clip(size + s, 1 + delta + s)))
      );
    }, dot(this.plane, this.plane) / 2);
  }

  /** The slope of the concave part of each row's loss. */
  private slopes(own: Int32Array): Float64Array {
    const { delta, s } = this.ramps;
    return this.values.map((value, i) => (Math.abs(value) > (own[i] ? 2 - delta - s : -s) ? -Math.sign(value) : 0));
  }

  /**
   * The concave-convex procedure: with the slopes t fixed, solves
   * min 1/2 |u|^2 + sum_j C_j (max(0, |f_j| - e_j) + t_j f_j), until they stay the same. False if they did not.
   */
  improve(own: Int32Array, solves: number, warn: (message: string) => void): boolean {
    const { features, doubled } = this.rows;
    const { c1, c2, delta } = this.ramps;
    const n = features.rows;
    const [q, lower, upper] = [0, 1, 2].map(() => new Float64Array(2 * n));
    for (let i = 0; i < n; i++) {
      const [weight, edge] = own[i] ? [c1, 1 - delta] : [c2, 1 + delta];
      [q[i], upper[i], q[n + i], lower[n + i]] = [edge, weight, -edge, -weight];
    }
    for (let solve = 0; solve < solves; solve++) {
      const slopes = this.slopes(own);
      const offset = applyTransposed(
        features,
        slopes.map((slope, i) => -slope * upper[i]),
      );
      // These multipliers cancel the offset, so the solver starts from u = 0 and not from far away.
      this.multipliers ??= q.map((_, at) => slopes[at % n] * upper[at % n]);
      const { a, w, converged } = solveBoxQp({ factor: doubled, q, lower, upper, offset, start: this.multipliers });
      if (!converged) warn('the solver stopped short of the optimum; scale the data, or lower c1 and c2');
      [this.multipliers, this.plane, this.values] = [a, w, apply(features, w)];
      if (this.slopes(own).every((slope, i) => slope === slopes[i])) return true;
    }
    return false;
  }
}
