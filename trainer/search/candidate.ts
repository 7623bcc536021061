import type { Budget } from '../fit/budget.ts';
import { dot, largest, sum } from '../linalg/vector.ts';
import type { Outcomes } from './score.ts';
import type { Trial } from './tasks.ts';

/** A recipe's results on the held-out rows of the first few folds, one fold after another. */
export interface Candidate extends Trial {
  /** The weighted share of right answers. */
  score: number;
  /** What the search lowers: summed over each run of rows, and as a mean. */
  losses: Float32Array;
  loss: number;
}

// A margin below this share of the median counts partly as the opposite outcome.
const SOFTNESS = 0.1;

/**
 * Each row's error, softened for close calls. It is steadier than a count of errors, and among models that make none it
 * prefers the one with the most room.
 */
function softErrors({ right, margins }: Outcomes): Float32Array {
  const unit = SOFTNESS * margins.map(Math.abs).sort()[margins.length >> 1] || 1;
  return margins.map((margin, i) => {
    const doubt = 0.5 / (1 + Math.exp(Math.max(margin, 0) / unit));
    return right[i] ? doubt : 1 - doubt;
  });
}

function join<List extends Uint8Array | Float32Array>(target: List, parts: List[]): List {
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
export function candidateOf(trials: Trial[], weights: Float64Array[], runLength: number): Candidate {
  const of = <Field extends keyof Trial>(field: Field) => trials.map((trial) => trial[field]);
  const count = sum(of('right').map((right) => right.length));
  const right = join(new Uint8Array(count), of('right'));
  const margins = join(new Float32Array(count), of('margins'));
  const lossesOf = (trial: Trial, fold: number) => softErrors(trial).map((loss, i) => loss * weights[fold][i]);
  const losses = Float32Array.from(trials.flatMap((trial, fold) => sumRuns(lossesOf(trial, fold), runLength)));
  const mass = sum(trials.map((_, fold) => sum(weights[fold])));
  return {
    ...trials[0],
    bytes: largest(of('bytes')),
    centres: largest(of('centres')),
    spareCentres: Math.min(...of('spareCentres')),
    seconds: largest(of('seconds')),
    right,
    margins,
    score: sum(trials.map((trial, fold) => dot(trial.right, weights[fold]))) / mass,
    losses,
    loss: sum(losses) / count,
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
  // The small constant stands for a quarter of one row's outcome: a difference far below that is no evidence.
  return total / Math.sqrt(squares - (total * total) / count + 1 / 16);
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
