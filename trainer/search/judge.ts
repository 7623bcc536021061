import { batchKey, type Recipe } from '../fit/recipe.ts';
import { balancedWeights } from '../fit/sample.ts';
import { rulesOf } from '../tasks/rules.ts';
import { type Candidate, candidateOf, deficit } from './candidate.ts';
import type { Runner } from './pool.ts';
import type { Failure, Job, Trial } from './tasks.ts';

/** A candidate this many standard errors behind on the first fold is not worth the others. */
const HOPELESS = 2;
/** Held-out rows that come in time order count as about this many independent runs. */
const RUNS = 100;

const isTrial = (result: Trial | Failure): result is Trial => !('error' in result);

/** Validates recipes on the job's folds. */
export class Judge {
  /** The class of each held-out row, in the order of a candidate's outcomes. */
  readonly labels: Int32Array;
  readonly failures: Failure[] = [];
  readonly job: Job;
  private readonly pool: Runner;
  private readonly weights: Float64Array[];
  private readonly runLength: number;
  private readonly signal: AbortSignal | undefined;

  constructor(job: Job, pool: Runner, signal?: AbortSignal) {
    const { dataset, folds, balanced } = job;
    this.job = job;
    this.pool = pool;
    this.signal = signal;
    this.labels = Int32Array.from(folds.flatMap(({ held }) => Array.from(held, (i) => dataset.labels[i])));
    const weights = balanced
      ? balancedWeights(this.labels, dataset.classes.length)
      : new Float64Array(this.labels.length).fill(1);
    let end = 0;
    this.weights = folds.map(({ held }) => {
      end += held.length;
      return weights.subarray(end - held.length, end);
    });
    this.runLength = job.scheme === 'stratified' ? 1 : Math.ceil(end / RUNS);
  }

  /** The candidates for those recipes that could be fitted, and that the first fold did not put far behind `rival`. */
  async evaluate(recipes: Recipe[], rival?: Candidate): Promise<Candidate[]> {
    const batches = new Map<string, Recipe[]>();
    for (const recipe of recipes) batches.set(batchKey(recipe), [...(batches.get(batchKey(recipe)) ?? []), recipe]);
    return (await Promise.all([...batches.values()].map((batch) => this.race(batch, rival)))).flat();
  }

  private async trials(fold: number, recipes: Recipe[]): Promise<(Trial | Failure)[]> {
    const results = await this.pool.run('trials', { fold, recipes }, this.signal);
    for (const result of results) if (!isTrial(result)) this.failures.push(result);
    return results;
  }

  private candidate(trials: Trial[]): Candidate {
    return candidateOf(trials, this.weights, this.runLength, rulesOf(this.job.dataset));
  }

  private async race(batch: Recipe[], rival?: Candidate): Promise<Candidate[]> {
    const isAlive = (trial: Trial) => !rival || deficit(this.candidate([trial]), rival) < HOPELESS;
    const firsts = (await this.trials(0, batch)).filter(isTrial).filter(isAlive);
    if (firsts.length === 0) return [];
    const recipes = firsts.map((trial) => trial.recipe);
    const others = await Promise.all(this.job.folds.slice(1).map((_, at) => this.trials(at + 1, recipes)));
    return firsts
      .map((first, at) => [first, ...others.map((fold) => fold[at])])
      .filter((trials) => trials.every(isTrial))
      .map((trials) => this.candidate(trials));
  }
}
