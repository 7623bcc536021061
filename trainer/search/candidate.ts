import type { Budget } from '../fit/budget.ts';
import { dot, largest, sum } from '../linalg/vector.ts';
import type { TaskRules } from '../tasks/common/rules.ts';
import type { Trial } from '../workers/work.ts';

/** A spec's results on the held-out rows of the first few folds, one fold after another. */
export interface Candidate extends Trial {
  /** By the task's metric. */
  score: number;
  /** What the search lowers: summed over each run of rows, and as a mean. */
  losses: Float32Array;
  loss: number;
  /** The loss of one ordinary mistake. */
  mistake: number;
  margins: Float32Array;
}

function join<List extends Float64Array | Float32Array>(target: List, parts: List[]): List {
  parts.reduce((at, part) => {
    target.set(part, at);
    return at + part.length;
  }, 0);
  return target;
}

function sumRuns(values: Float32Array, runLength: number): number[] {
  const runs = Math.ceil(values.length / runLength);
  return Array.from({ length: runs }, (_, run) => sum(values.subarray(run * runLength, (run + 1) * runLength)));
}

/**
 * `weights` has one for each held-out row of each fold. Neighbours in a recording err together, so `runLength` of them
 * count as one piece of evidence.
 */
export function candidateOf(trials: Trial[], weights: Float64Array[], runLength: number, rules: TaskRules): Candidate {
  const of = <Field extends keyof Trial>(field: Field) => trials.map((trial) => trial[field]);
  const count = sum(of('figures').map((figures) => figures.length));
  const figures = join(new Float64Array(count), of('figures'));
  const margins = join(
    new Float32Array(count),
    of('margins').filter((own) => own !== undefined),
  );
  const lossesOf = (trial: Trial, fold: number) => trial.losses.map((loss, i) => loss * weights[fold][i]);
  const losses = Float32Array.from(trials.flatMap((trial, fold) => sumRuns(lossesOf(trial, fold), runLength)));
  const mass = sum(trials.map((_, fold) => sum(weights[fold])));
  return {
    ...trials[0],
    bytes: largest(of('bytes')),
    centres: largest(of('centres')),
    spareCentres: Math.min(...of('spareCentres')),
    seconds: largest(of('seconds')),
    figures,
    margins,
    score: rules.metric.of(sum(trials.map((trial, fold) => dot(trial.figures, weights[fold]))) / mass),
    losses,
    loss: sum(losses) / count,
    mistake: rules.mistake(sum(losses) / count),
  };
}

/** By how many standard errors `candidate` is worse than `other`, on the rows that both were scored on. */
export function deficit(candidate: Candidate, other: Candidate): number {
  const count = Math.min(candidate.losses.length, other.losses.length);
  let total = 0;
  let squares = 0;
  for (let i = 0; i < count; i++) {
    const difference = candidate.losses[i] - other.losses[i];
    total += difference;
    squares += difference * difference;
  }
  // The last term stands for a quarter of one mistake: a difference far below that is no evidence.
  return total / Math.sqrt(squares - (total * total) / count + (Math.min(candidate.mistake, other.mistake) / 4) ** 2);
}

/** A difference within this many standard errors is noise. */
export const NOISE = 0.5;
const MOST_TO_GIVE_UP = 1.5;

/**
 * The best candidate, where each halving of the size makes up for a difference of `NOISE`. A user who gave a budget
 * has said what size is fine, so there it makes up for half as much.
 */
export function choose(candidates: Candidate[], { bytes: budget }: Budget): Candidate {
  const best = candidates.reduce((a, b) => (b.loss < a.loss ? b : a));
  const thrift = budget < Infinity ? NOISE / 2 : NOISE;
  const cost = (candidate: Candidate) => deficit(candidate, best) + thrift * Math.log2(candidate.bytes);
  const close = candidates.filter((candidate) => deficit(candidate, best) <= MOST_TO_GIVE_UP);
  return close.reduce((a, b) => (cost(b) < cost(a) ? b : a));
}

/** As `choose`, but a challenger gives way to any other method that is within noise of it. */
export function chooseWinner(candidates: Candidate[], budget: Budget, challenger?: string): Candidate {
  const best = choose(candidates, budget);
  if (best.spec.method !== challenger) return best;
  const rivals = candidates.filter((other) => other.spec.method !== challenger && deficit(other, best) <= NOISE);
  return rivals.length > 0 ? choose(rivals, budget) : best;
}
