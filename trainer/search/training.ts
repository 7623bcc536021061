import { TwinedgeError } from '../../schemas/errors.ts';
import { type Dataset, totalCount } from '../data/dataset/dataset.ts';
import { DRAFT_FIGURES, type HeldOutFigures } from '../fit/assemble.ts';
import type { ModelSpec } from '../fit/spec.ts';
import { positionsByLabel, range, sum } from '../linalg/vector.ts';
import { rareClassWarning, weakModelWarning } from '../tasks/classify/rare-classes.ts';
import type { TaskRules } from '../tasks/common/rules.ts';
import { rulesOf } from '../tasks/registry.ts';
import type { Job } from '../workers/job.ts';
import type { Runner } from '../workers/pool.ts';
import { errorOf } from '../workers/work.ts';
import { calibrate, noveltyThreshold } from './calibrate.ts';
import { type Candidate, chooseWinner } from './candidate.ts';
import { CrossValidation } from './cross-validation.ts';
import { affordable, makeFolds } from './folds.ts';
import type { TrainOptions } from './options.ts';
import { searchPlans, smallestSpec, untunedSpec } from './plans.ts';
import { Search, STAGES } from './search.ts';
import type { Settings } from './settings.ts';

type Listeners = Pick<TrainOptions, 'onWarning' | 'onProgress' | 'signal'>;

export interface Trained {
  file: Uint8Array;
  /** What was fitted to all examples. */
  spec: ModelSpec;
  /** The candidates of each plan, and the one that was chosen. */
  results: Candidate[][];
  winner?: Candidate;
}

/** Rows to hold out in all, and the most that one fold trains on. Groups and stretches of time differ, so need more. */
function foldLimits(scheme: string, tune: boolean): [heldRows: number, trainRows: number] {
  const held = tune ? 3000 : 500;
  return [scheme === 'stratified' ? held : 4 * held, tune ? 40_000 : 8000];
}

/** A size that is surely above the smallest model's. A budget below it is checked before the search, to fail quickly. */
function roomyBytes({ layout, classes }: Dataset): number {
  return 1500 + JSON.stringify([layout, classes]).length + 16 * classes.length ** 2;
}

/** From a data set to a model: validate or search, calibrate, and fit the winner to everything. */
export class Training {
  private readonly job: Job;
  private readonly pool: Runner;
  /** Absent when nothing could be held out, and the folds are the training rows themselves. */
  private readonly scheme: string | undefined;
  private readonly stop = new AbortController();
  private readonly validation: CrossValidation;
  private readonly rules: TaskRules;
  private readonly metric: string;

  constructor(
    dataset: Dataset,
    private readonly settings: Settings,
    private readonly listeners: Listeners,
    start: (job: Job) => Runner,
  ) {
    const { seed, balanced = false } = settings.specs[0];
    const { scheme, folds } = makeFolds(dataset, seed);
    const all = range(dataset.count);
    const usable = folds.length > 0 ? folds : [{ train: all, held: all }];
    this.scheme = folds.length > 0 ? scheme : undefined;
    this.job = {
      dataset,
      scheme,
      balanced,
      budget: settings.budget,
      folds: affordable(usable, dataset, ...foldLimits(scheme, settings.tune), seed),
    };
    this.rules = rulesOf(dataset);
    this.metric = `${balanced ? 'balanced ' : ''}${this.rules.metric.name}`;
    this.pool = start(this.job);
    this.validation = new CrossValidation(this.job, this.pool, this.stop.signal);
  }

  /** `deadline` is on the clock of `performance.now()`. */
  async run(deadline: number): Promise<Trained> {
    const { signal } = this.listeners;
    const interrupt = () => this.stop.abort();
    signal?.addEventListener('abort', interrupt);
    try {
      signal?.throwIfAborted();
      return await this.produce(deadline);
    } catch (error) {
      signal?.throwIfAborted();
      throw error;
    } finally {
      signal?.removeEventListener('abort', interrupt);
      await this.pool.close();
    }
  }

  private async produce(deadline: number): Promise<Trained> {
    const { settings, scheme, listeners } = this;
    if (!scheme) {
      const cause = this.rules.hasClasses
        ? 'no class has two independent examples or groups; the model is not tuned or validated, and its confidence is too high'
        : 'there are too few independent examples or groups; the model is not tuned or validated';
      listeners.onWarning?.(`nothing can be held out, as ${cause}. Record more, or choose another --group`);
    }
    if (settings.budget.bytes < roomyBytes(this.job.dataset)) await this.smallest();
    const isTuned = settings.tune && scheme !== undefined;
    const results = isTuned ? await this.search(deadline) : [await this.validation.evaluate([untunedSpec(settings)])];
    const winner = results.flat().length > 0 ? this.choose(results.flat()) : undefined;
    const nothingFits = !winner && this.validation.failures.some((failure) => failure.overBudget);
    const spec = winner?.spec ?? untunedSpec(settings);
    const file = nothingFits ? undefined : await this.finish(spec, winner);
    if (file) return { file, spec, results: isTuned ? results : [], winner };

    const smallest = await this.smallest();
    const [candidate] = await new CrossValidation(this.job, this.pool, listeners.signal).evaluate([smallest]);
    return { file: (await this.finish(smallest, candidate)) as Uint8Array, spec: smallest, results: [] };
  }

  private choose(candidates: Candidate[]): Candidate {
    return chooseWinner(candidates, this.job.budget, this.rules.challenger);
  }

  /** Fits a spec to all examples. Undefined if that cannot be done within the budget. */
  private async finish(spec: ModelSpec, candidate: Candidate | undefined): Promise<Uint8Array | undefined> {
    const { onProgress, onWarning, signal } = this.listeners;
    onProgress?.({ stage: 'fitting the model to all examples' });
    const model = await this.pool.run('final', { spec, heldOut: await this.heldOut(spec, candidate) }, signal);
    if ('error' in model) {
      if (model.overBudget) return undefined;
      throw errorOf(model);
    }
    if (candidate) this.warnOfRecalls(candidate);
    else onWarning?.(`the model is not validated or calibrated, since on a fold ${this.validation.failures[0]?.error}`);
    for (const warning of model.warnings) onWarning?.(warning);
    return model.file;
  }

  private async search(deadline: number): Promise<Candidate[][]> {
    let timer: NodeJS.Timeout | undefined;
    const search = new Search(searchPlans(this.settings, this.job), this.validation, () => {
      const candidates = search.results.flat();
      if (candidates.length === 0 || this.stop.signal.aborted) return;
      const { spec, score, bytes, seconds } = this.choose(candidates);
      const best = { method: spec.method, kernel: spec.kernel, metric: this.metric, score, bytes };
      this.listeners.onProgress?.({ stage: STAGES[search.stage], candidates: candidates.length, best });
      // The limit counts from the first result, and leaves time to fit the winner to all examples.
      const finalFit = (1000 * seconds * totalCount(this.job.dataset)) / this.job.folds[0].train.length;
      clearTimeout(timer);
      timer = setTimeout(
        () => this.stop.abort(),
        Math.min(2 ** 30, Math.max(0, deadline - finalFit - performance.now())),
      );
    });
    try {
      await search.run();
    } catch (error) {
      if (!this.stop.signal.aborted || this.listeners.signal?.aborted) throw error;
      this.listeners.onWarning?.('the time limit cut the search short, so another run may differ; raise --time-limit');
    } finally {
      clearTimeout(timer);
    }
    return search.results;
  }

  private async heldOut(spec: ModelSpec, candidate: Candidate | undefined): Promise<HeldOutFigures> {
    const { folds } = this.job;
    const parts = await Promise.all(
      folds.map((_, fold) => this.pool.run('novelty', { fold, spec }, this.listeners.signal)),
    );
    const threshold = noveltyThreshold(
      Float32Array.from(parts.flatMap((part) => Array.from(part))),
      this.settings.falseAlarms,
    );
    if (!candidate) return { calibration: { slope: 1, intercept: 0 }, noveltyThreshold: threshold };
    const { metric, rules } = this;
    return {
      calibration: rules.hasClasses ? calibrate(candidate.margins, candidate.figures) : undefined,
      noveltyThreshold: threshold,
      validation: this.scheme ? { scheme: this.scheme, metric, score: candidate.score } : undefined,
    };
  }

  /** The last resort when nothing else fits. If it does not either, the error names its size. */
  private async smallest(): Promise<ModelSpec> {
    const { settings, listeners } = this;
    const spec = smallestSpec(settings);
    const model = await this.pool.run('final', { spec, heldOut: DRAFT_FIGURES }, listeners.signal);
    if ('error' in model) throw errorOf(model);
    if (model.file.length <= settings.budget.bytes) return spec;
    throw new TwinedgeError(
      `no model of this data fits in ${settings.budget.bytes} bytes; with these options the smallest size that ` +
        `would work is ${model.file.length} bytes, so give --max-size ${model.file.length} or more`,
    );
  }

  private warnOfRecalls({ figures: right, spec }: Candidate): void {
    if (!this.scheme || !this.rules.hasClasses) return;
    const { classes, layout } = this.job.dataset;
    const recalls = positionsByLabel(this.validation.labels, classes.length).map((held, k) => {
      return { label: classes[k], count: held.length, recall: sum(held.map((i) => right[i])) / held.length };
    });
    const warning = spec.balanced ? undefined : rareClassWarning(recalls);
    // Where each class counts alike, the largest is no yardstick.
    const weak = weakModelWarning(
      spec.balanced ? recalls.map((own) => ({ ...own, count: Math.sign(own.count) })) : recalls,
    );
    const signal = layout.stream ? 'try a longer --window' : 'for a signal give --window N, or --window row';
    const mend = warning
      ? '. If misses cost more than false alarms, use --balanced'
      : `; check the inputs and the label, and ${signal}`;
    if (warning || weak)
      this.listeners.onWarning?.(`in validation, ${[warning, weak].filter(Boolean).join('; ')}${mend}`);
  }
}
