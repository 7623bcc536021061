import type { Recipe } from '../fit/recipe.ts';
import { withDefaults } from '../methods/parameters.ts';
import { findMethod, parametersOf } from '../methods/registry.ts';
import type { Axis } from './axes.ts';
import { type Candidate, choose, deficit, NOISE } from './candidate.ts';
import type { Judge } from './judge.ts';
import type { Line } from './lines.ts';

export const STAGES = ['trying each kind of model', 'tuning the promising ones', 'finding the right size'] as const;

/** After each stage but the last: how many lines go on at most, and how far behind the best one may be. */
const CUTS = [
  { lines: 3, lossRatio: 1.6 },
  { lines: 2, lossRatio: 1.3 },
];
const CLEARLY = 2;

/** Coordinate search along one line. */
class Climber {
  readonly line: Line;
  readonly candidates: Candidate[] = [];
  current: Candidate | undefined;
  private readonly tried = new Set<string>();
  private readonly judge: Judge;
  private readonly onCandidate: () => void;

  constructor(line: Line, judge: Judge, onCandidate: () => void) {
    this.line = line;
    this.judge = judge;
    this.onCandidate = onCandidate;
  }

  private async evaluate(recipes: Recipe[]): Promise<{ asked: number; found: Candidate[] }> {
    const fresh = recipes.filter((recipe) => !this.tried.has(nameOf(recipe)));
    const found = await this.judge.evaluate(fresh, this.current);
    for (const recipe of [...fresh, ...found.map((candidate) => candidate.recipe)]) this.tried.add(nameOf(recipe));
    this.candidates.push(...found);
    this.onCandidate();
    return { asked: fresh.length, found };
  }

  /** `guide` is the best of a cheaper line, whose space and kernel width this one starts from. */
  async begin(guide?: Recipe): Promise<void> {
    const { stages } = this.line;
    const start = guide
      ? { ...this.line.start, shrinkage: guide.shrinkage, sharpness: guide.sharpness }
      : this.line.start;
    [this.current] = (await this.evaluate([start])).found;
    // Defaults can fail on some data, as when a plane collapses, where other values do not.
    const blank = { recipe: start, centres: 0, spareCentres: 0 } as Candidate;
    for (const axis of this.line.waits ? [] : stages[1]) {
      if (!this.current)
        [this.current] = (await this.evaluate([...axis.around(blank, 1), ...axis.around(blank, 2)])).found;
    }
  }

  async climb(stage: number): Promise<void> {
    for (const axis of this.line.stages[stage]) await this.walk(axis, stage === 0);
  }

  private async walk(axis: Axis, leaps: boolean): Promise<void> {
    const met: Candidate[] = [];
    for (let steps: 1 | 2 = 1, from = this.current; from; ) {
      const here: Candidate = from;
      const { asked, found } = await this.evaluate(axis.around(here, steps));
      met.push(here, ...found);
      const pick = axis.resizes ? choose(met, this.judge.job.budget) : met.reduce((a, b) => (b.loss < a.loss ? b : a));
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

function nameOf(recipe: Recipe): string {
  const params = withDefaults(parametersOf(findMethod(recipe.method), [recipe.kernel]), recipe.params);
  const sorted = (fields: object) => Object.entries(fields).sort(([a], [b]) => (a < b ? -1 : 1));
  return JSON.stringify(sorted({ ...recipe, params }));
}

/**
 * Tunes all lines at once, and drops the weak ones between stages. Lines meet only there, so what is tried never depends
 * on which thread finishes first.
 */
export class Search {
  stage = 0;
  private readonly climbers: Climber[];

  constructor(lines: Line[], judge: Judge, onProgress: () => void) {
    this.climbers = lines.map((line) => new Climber(line, judge, onProgress));
  }

  /** The candidates so far, line by line. */
  get results(): Candidate[][] {
    return this.climbers.map((climber) => climber.candidates).filter((candidates) => candidates.length > 0);
  }

  async run(): Promise<void> {
    let alive = this.climbers.filter((climber) => !climber.line.waits);
    await Promise.all(alive.map((climber) => climber.begin().then(() => climber.climb(0))));
    alive = survivors([...alive, ...(await this.join(alive))], CUTS[0]);
    this.stage = 1;
    await Promise.all(alive.map((climber) => climber.climb(1)));
    alive = survivors(alive, CUTS[1]);
    this.stage = 2;
    await Promise.all(alive.map((climber) => climber.climb(2)));
  }

  /** Starts each waiting line from the best line so far that has its kernel and no learned basis. */
  private async join(scouts: Climber[]): Promise<Climber[]> {
    const guides = ranking(scouts).map(({ best }) => best.recipe);
    const waiting = this.climbers.filter((climber) => climber.line.waits);
    const begin = (climber: Climber) =>
      climber.begin(guides.find(({ kernel, learning }) => kernel === climber.line.start.kernel && !learning));
    await Promise.all(waiting.map(begin));
    return waiting;
  }
}

function ranking(climbers: Climber[]): { climber: Climber; best: Candidate }[] {
  return climbers
    .flatMap((climber) => (climber.current ? [{ climber, best: climber.current }] : []))
    .sort((a, b) => a.best.loss - b.best.loss);
}

function survivors(climbers: Climber[], { lines, lossRatio }: (typeof CUTS)[number]): Climber[] {
  const ranked = ranking(climbers);
  const isWeak = (best: Candidate) =>
    best.loss > lossRatio * ranked[0].best.loss && deficit(best, ranked[0].best) > CLEARLY;
  return ranked
    .filter(({ best }) => !isWeak(best))
    .slice(0, lines)
    .map(({ climber }) => climber);
}
