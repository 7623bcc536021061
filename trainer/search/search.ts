import type { ModelSpec } from '../fit/spec.ts';
import { withDefaults } from '../methods/common/parameters.ts';
import { findMethod, parametersOf } from '../methods/registry.ts';
import type { Axis } from './axes.ts';
import { type Candidate, choose, deficit, NOISE } from './candidate.ts';
import type { CrossValidation } from './cross-validation.ts';
import type { SearchPlan } from './plans.ts';

export const STAGES = ['trying each kind of model', 'tuning the promising ones', 'finding the right size'] as const;

/** After each stage but the last: how many plans go on at most, and how far behind the best one may be. */
const CUTS = [
  { plans: 3, lossRatio: 1.6 },
  { plans: 2, lossRatio: 1.3 },
];
const CLEARLY = 2;

/** Coordinate search along one plan. */
class CoordinateSearch {
  readonly candidates: Candidate[] = [];
  current: Candidate | undefined;
  private readonly tried = new Set<string>();

  constructor(
    readonly plan: SearchPlan,
    private readonly validation: CrossValidation,
    private readonly onCandidate: () => void,
  ) {}

  private async evaluate(specs: ModelSpec[]): Promise<{ asked: number; found: Candidate[] }> {
    const fresh = specs.filter((spec) => !this.tried.has(nameOf(spec)));
    const found = await this.validation.evaluate(fresh, this.current);
    for (const spec of [...fresh, ...found.map((candidate) => candidate.spec)]) this.tried.add(nameOf(spec));
    this.candidates.push(...found);
    this.onCandidate();
    return { asked: fresh.length, found };
  }

  async begin(start: ModelSpec): Promise<void> {
    [this.current] = (await this.evaluate([start])).found;
    // Defaults can fail on some data, as when a plane collapses, where other values do not.
    const blank = { spec: start, centres: 0, spareCentres: 0 } as Candidate;
    for (const axis of this.plan.late ? [] : this.plan.stages[1]) {
      if (!this.current)
        [this.current] = (await this.evaluate([...axis.around(blank, 1), ...axis.around(blank, 2)])).found;
    }
  }

  async climb(stage: number): Promise<void> {
    for (const axis of this.plan.stages[stage]) await this.walk(axis, stage === 0);
  }

  private async walk(axis: Axis, leaps: boolean): Promise<void> {
    const met: Candidate[] = [];
    for (let steps: 1 | 2 = 1, from = this.current; from; ) {
      const here: Candidate = from;
      const { asked, found } = await this.evaluate(axis.around(here, steps));
      met.push(here, ...found);
      const pick = axis.resizes
        ? choose(met, this.validation.job.budget)
        : met.reduce((a, b) => (b.loss < a.loss ? b : a));
      const next: Candidate = axis.resizes || deficit(here, pick) > NOISE / 2 ? pick : here;
      this.current = next;
      // On a plateau the next value says little, so the one beyond it is tried too.
      const isFlat =
        asked > 0 && found.length === asked && found.every((other) => Math.abs(deficit(other, here)) < NOISE);
      from = next !== here || (leaps && steps === 1 && isFlat) ? next : undefined;
      steps = next === here ? 2 : 1;
    }
  }
}

function nameOf(spec: ModelSpec): string {
  const params = withDefaults(parametersOf(findMethod(spec.method), [spec.kernel]), spec.params);
  const sorted = (fields: object) => Object.entries(fields).sort(([a], [b]) => (a < b ? -1 : 1));
  return JSON.stringify(sorted({ ...spec, params }));
}

/**
 * Tunes all plans at once, and drops the weak ones between stages. Plans meet only there, so what is tried never depends
 * on which thread finishes first.
 */
export class Search {
  stage = 0;
  private readonly searches: CoordinateSearch[];

  constructor(plans: SearchPlan[], validation: CrossValidation, onProgress: () => void) {
    this.searches = plans.map((plan) => new CoordinateSearch(plan, validation, onProgress));
  }

  /** The candidates so far, plan by plan. */
  get results(): Candidate[][] {
    return this.searches.map((search) => search.candidates).filter((candidates) => candidates.length > 0);
  }

  async run(): Promise<void> {
    let alive = this.searches.filter(({ plan }) => !plan.late);
    await Promise.all(alive.map((search) => search.begin(search.plan.start).then(() => search.climb(0))));
    alive = survivors([...alive, ...(await this.join(alive, 'first'))], CUTS[0]);
    this.stage = 1;
    await Promise.all(alive.map((search) => search.climb(1)));
    alive = survivors(alive, CUTS[1]);
    this.stage = 2;
    await Promise.all(alive.map((search) => search.climb(2)));
    await this.join(alive, 'last');
  }

  /** Starts the plans that waited for this stage to end. */
  private async join(alive: CoordinateSearch[], stage: 'first' | 'last'): Promise<CoordinateSearch[]> {
    const reached = ranking(alive).map(({ best }) => best.spec);
    const joining = this.searches.filter(({ plan }) => plan.late?.after === stage);
    const begin = (search: CoordinateSearch) => {
      const start = search.plan.late?.startFrom(reached);
      return start && search.begin(start);
    };
    await Promise.all(joining.map(begin));
    return joining;
  }
}

function ranking(searches: CoordinateSearch[]): { search: CoordinateSearch; best: Candidate }[] {
  return searches
    .flatMap((search) => (search.current ? [{ search, best: search.current }] : []))
    .sort((a, b) => a.best.loss - b.best.loss);
}

function survivors(searches: CoordinateSearch[], { plans, lossRatio }: (typeof CUTS)[number]): CoordinateSearch[] {
  const ranked = ranking(searches);
  const isWeak = (best: Candidate) =>
    best.loss > lossRatio * ranked[0].best.loss && deficit(best, ranked[0].best) > CLEARLY;
  return ranked
    .filter(({ best }) => !isWeak(best))
    .slice(0, plans)
    .map(({ search }) => search);
}
