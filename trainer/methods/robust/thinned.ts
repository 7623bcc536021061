import { Random } from '../../base/random.ts';
import { scaled, sum } from '../../linalg/vector.ts';
import type { Context } from '../common/method.ts';
import { Problem } from '../common/problem.ts';
import { sampleFor } from '../common/sample.ts';

/**
 * The problem on at most about `limit` rows, weighted to stand for all of them. It does what `maxRows` does, for a
 * method whose limit depends on its parameters or on the columns.
 */
export function thinned(problem: Problem, limit: number, who: string, warn: Context['warn']): Problem {
  const { rows, labels, weights, classCount, kernel, map } = problem;
  if (rows.rows <= limit) return problem;
  const sample = sampleFor({ rows, labels, weights, classCount }, limit, true, new Random(1));
  // Scaled to the weight of all rows, so that a penalty means what it would without sampling.
  const heavier = scaled(sample.weights, sum(weights) / sum(sample.weights));
  warn(`${who} was solved on a weighted sample of at most about ${limit} rows`);
  return new Problem(() => ({ ...sample, weights: heavier }), classCount, kernel, map);
}
