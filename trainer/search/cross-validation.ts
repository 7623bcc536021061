import { groupBy } from '../../runtime/base/lists.ts';
import { batchSignature, type ModelSpec } from '../fit/spec.ts';
import { balancedWeights } from '../methods/common/sample.ts';
import { rulesOf } from '../tasks/registry.ts';
import type { Job } from '../workers/job.ts';
import type { Runner } from '../workers/pool.ts';
import type { Failure, Trial } from '../workers/work.ts';
import { type Candidate, candidateOf, deficit } from './candidate.ts';

/** A candidate this many standard errors behind on the first fold is not worth the others. */
const HOPELESS = 2;
/** Held-out rows that come in time order count as about this many independent runs. */
const RUNS = 100;

const isTrial = (result: Trial | Failure): result is Trial => !('error' in result);

/** Validates specs on the job's folds. */
export class CrossValidation {
  /** The class of each held-out row, in the order of a candidate's outcomes. */
  readonly labels: Int32Array;
  readonly failures: Failure[] = [];
  private readonly weights: Float64Array[];
  private readonly runLength: number;

  constructor(
    readonly job: Job,
    private readonly pool: Runner,
    private readonly signal?: AbortSignal,
  ) {
    const { dataset, folds, balanced } = job;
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

  /** The candidates for those specs that could be fitted, and that the first fold did not put far behind `rival`. */
  async evaluate(specs: ModelSpec[], rival?: Candidate): Promise<Candidate[]> {
    const batches = groupBy(specs, batchSignature);
    return (await Promise.all([...batches.values()].map((batch) => this.race(batch, rival)))).flat();
  }

  private async trials(fold: number, specs: ModelSpec[]): Promise<(Trial | Failure)[]> {
    const results = await this.pool.run('trials', { fold, specs }, this.signal);
    for (const result of results) if (!isTrial(result)) this.failures.push(result);
    return results;
  }

  private candidate(trials: Trial[]): Candidate {
    return candidateOf(trials, this.weights, this.runLength, rulesOf(this.job.dataset));
  }

  private async race(batch: ModelSpec[], rival?: Candidate): Promise<Candidate[]> {
    const isAlive = (trial: Trial) => !rival || deficit(this.candidate([trial]), rival) < HOPELESS;
    const firsts = (await this.trials(0, batch)).filter(isTrial).filter(isAlive);
    if (firsts.length === 0) return [];
    const specs = firsts.map((trial) => trial.spec);
    const others = await Promise.all(this.job.folds.slice(1).map((_, at) => this.trials(at + 1, specs)));
    return firsts
      .map((first, at) => [first, ...others.map((fold) => fold[at])])
      .filter((trials) => trials.every(isTrial))
      .map((trials) => this.candidate(trials));
  }
}
