import type { Calibration } from '../../schemas/artifact.ts';
import { mean, sum } from '../linalg/vector.ts';

const sigmoid = (value: number) => 1 / (1 + Math.exp(-value));

/**
 * Logistic regression of being right (1 or 0) on the margin, by Newton's method. Targets are smoothed as in Platt
 * (1999), and two made-up ties, one won and one lost, keep a close call doubtful even if no held-out row was wrong.
 */
export function calibrate(margins: ArrayLike<number>, right: ArrayLike<number>): Calibration {
  const finite = Float64Array.from(margins, (margin) => (Number.isFinite(margin) ? margin : 0));
  const unit = mean(finite.map(Math.abs)) || 1;
  const x = Float64Array.from([0, 0, ...finite], (margin) => margin / unit);
  const wins = sum(right);
  const [high, low] = [(wins + 1) / (wins + 2), 1 / (right.length - wins + 2)];
  const targets = x.map((_, i) => (i < 2 ? i : right[i - 2] ? high : Math.min(low, 0.05)));

  const lossAt = (slope: number, intercept: number) => {
    let total = 0;
    for (let i = 0; i < x.length; i++) {
      const z = slope * x[i] + intercept;
      total += Math.max(z, 0) + Math.log1p(Math.exp(-Math.abs(z))) - targets[i] * z;
    }
    return total;
  };

  let [slope, intercept] = [0, 0];
  let loss = lossAt(slope, intercept);
  for (let iteration = 0, gain = 1; iteration < 50 && gain > 1e-8; iteration++) {
    let [gSlope, gIntercept, hSlope, hCross, hIntercept] = [0, 0, 1e-9, 0, 1e-9];
    for (let i = 0; i < x.length; i++) {
      const p = sigmoid(slope * x[i] + intercept);
      const curvature = p * (1 - p);
      gSlope += (p - targets[i]) * x[i];
      gIntercept += p - targets[i];
      hSlope += curvature * x[i] * x[i];
      hCross += curvature * x[i];
      hIntercept += curvature;
    }
    const determinant = hSlope * hIntercept - hCross * hCross;
    const dSlope = (hIntercept * gSlope - hCross * gIntercept) / determinant;
    const dIntercept = (hSlope * gIntercept - hCross * gSlope) / determinant;
    gain = 0;
    for (let step = 1; step > 1e-6 && gain === 0; step /= 2) {
      const next = lossAt(slope - step * dSlope, intercept - step * dIntercept);
      if (next < loss)
        [slope, intercept, gain, loss] = [slope - step * dSlope, intercept - step * dIntercept, loss - next, next];
    }
  }
  if (slope > 0) return { slope: slope / unit, intercept };
  // A wider margin that is less often right is noise, so every answer gets the same confidence.
  const share = mean(targets);
  return { slope: 0, intercept: Math.log(share / (1 - share)) };
}

/** The distance that at most `falseAlarms` of fresh ordinary rows should exceed, from those of held-out rows. */
export function noveltyThreshold(distances: Float32Array, falseAlarms: number): number {
  const rank = Math.ceil((1 - falseAlarms) * (distances.length + 1));
  const sorted = distances.toSorted().filter(Number.isFinite);
  // Too few rows to tell so small a share: go well past the farthest.
  const distance = rank > sorted.length ? 1.5 * (sorted.at(-1) ?? 0) : sorted[rank - 1];
  // The margin keeps rows that sit right on the threshold, as repeated values do, on one side for all engines.
  return 1.001 * distance + 0.01;
}
