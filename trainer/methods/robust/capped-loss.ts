import { TwinedgeError, UsageError } from '../../../schemas/errors.ts';
import { largest, scaled } from '../../linalg/vector.ts';
import { positive } from '../common/parameters.ts';

export const CAP_PARAMETERS = {
  epsilon: positive("the cap on a row's residual, above delta; 1e9 for none", 1, { tune: [0.5, 1, 2, 1e9] }),
  delta: positive('below this a residual is smoothed, so that its weight stays finite', 0.01),
};

// The other class is asked for an output of 1, so outputs that differ by less than this tell nothing apart.
const FLAT = 1e-3;

/** min(|u|, epsilon), with |u| rounded off to a parabola below delta, as reweighted least squares needs it. */
export class CappedLoss {
  constructor(
    private readonly epsilon: number,
    private readonly delta: number,
  ) {
    if (epsilon <= delta) {
      throw new UsageError(`epsilon (${epsilon}) must be above delta (${delta}); raise epsilon or lower delta`);
    }
  }

  uncapped(u: number): number {
    return Math.abs(u) >= this.delta ? Math.abs(u) : (u * u) / (2 * this.delta) + this.delta / 2;
  }

  value(u: number): number {
    return Math.min(this.uncapped(u), this.epsilon);
  }

  /** The weight at which u^2/2 has the loss's slope; `tail` beyond the cap. */
  weight(u: number, tail = 0): number {
    return Math.abs(u) <= this.epsilon ? 1 / Math.max(Math.abs(u), this.delta) : tail;
  }
}

/** A constant function pays only the cap for each row of one class, so it can undercut every useful one. */
export function refuseFlat(outputs: Float64Array, mend: string): void {
  if (largest(outputs) + largest(scaled(outputs, -1)) >= FLAT) return;
  throw new TwinedgeError(`a class's function collapsed to a constant over the training rows; ${mend}`);
}
