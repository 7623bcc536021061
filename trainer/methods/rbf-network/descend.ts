import type { Random } from '../../base/random.ts';
import { range } from '../../linalg/vector.ts';
import { type Rates, RbfDescent, type RbfModel, type TrainingSet } from './descent.ts';

const WARM_UP_STEPS = 50;
const MANY_ROWS = 4000;
// In a model of so many numbers, half a batch takes far longer than handing it to another thread.
const WORTH_SPLITTING = 2000;

/** Improves all parts together, by Adam on shuffled batches of `seen` rows in all, with a cosine decay of the rates. */
export function descend(
  start: RbfModel,
  trainingSet: TrainingSet,
  seen: number,
  rates: Rates,
  random: Random,
): RbfModel {
  const order = range(trainingSet.rows.rows);
  const { centres, weights } = start;
  const isLong = order.length >= MANY_ROWS;
  const isSplit = isLong && centres.rows * (centres.columns + weights.columns) >= WORTH_SPLITTING;
  // No power of two: rows of that length would collide in the cache.
  const share = isLong && !isSplit ? 120 : 56;
  const batch = new Int32Array(isSplit ? 2 * share : share);
  const steps = Math.ceil(seen / batch.length);
  const model = new RbfDescent(start, trainingSet, share, random);
  for (let step = 0, next = 0; step < steps; step++) {
    for (let b = 0; b < batch.length; b++, next = (next + 1) % order.length) {
      if (next === 0) random.shuffle(order);
      batch[b] = order[next];
    }
    model.findGradient(batch);
    model.update(rates, Math.min(1, (step + 1) / WARM_UP_STEPS) * Math.cos((Math.PI * step) / (2 * steps)) ** 2);
  }
  return model.read();
}
