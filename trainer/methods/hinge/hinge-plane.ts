import type { Matrix } from '../../linalg/matrix.ts';
import { scaled } from '../../linalg/vector.ts';
import { solveBoxQp } from '../../solvers/box-qp.ts';
import { choleskyWithRidge, solveLower, solveUpper, whitenRows } from '../../solvers/cholesky.ts';
import { NOT_CONVERGED } from '../../solvers/smo.ts';

type Warn = (message: string) => void;

interface HingeLoss {
  targets: Float64Array;
  lower: Float64Array;
  upper: Float64Array;
  linear?: Float64Array;
  diagonal?: Float64Array;
  /** The multipliers of a similar problem. */
  start?: Float64Array;
}

interface HingeProblem extends HingeLoss {
  /** H, with its ridge already in. */
  quadratic: Matrix;
  rows: Matrix;
}

interface HingePlane {
  plane: Float64Array;
  multipliers: Float64Array;
  objective: number;
}

/**
 * One plane of a twin method. With the shortfall u_i = targets_i - rows_i'z:
 *
 *     min 1/2 z'Hz + linear'z + sum_i max { a_i u_i - 1/2 diagonal_i a_i^2 : lower_i <= a_i <= upper_i }
 *
 * Bounds 0 and c give the hinge loss, -tau c and c the pinball loss, -c and c the absolute loss, and 0 and infinity
 * with a diagonal the squared hinge. With H = L L', the dual is a box QP on the rows L^-1 rows_i, and
 * z = H^-1 (rows'a - linear).
 */
export function solveHingePlane({ quadratic, rows, ...loss }: HingeProblem, warn: Warn): HingePlane {
  return hingePlaneSolver(choleskyWithRidge(quadratic, 0, warn), rows, warn)(loss);
}

/** `solveHingePlane` for many losses on the same rows, whose whitening costs more than a solve. `root` is L. */
export function hingePlaneSolver(root: Matrix, rows: Matrix, warn: Warn): (loss: HingeLoss) => HingePlane {
  const factor = whitenRows(root, rows);
  return ({ targets, linear, ...box }) => {
    const offset = linear && solveLower(root, scaled(linear, -1));
    const { a, w, objective, converged } = solveBoxQp({ ...box, factor, q: scaled(targets, -1), offset });
    if (!converged) warn(NOT_CONVERGED);
    return { plane: solveUpper(root, w), multipliers: a, objective: -objective };
  };
}
