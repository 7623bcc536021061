import type { Recipe } from '../fit/recipe.ts';
import type { Axis } from './axes.ts';
import { type Candidate, choose, deficit, NOISE } from './candidate.ts';
import type { Judge } from './judge.ts';
import type { Line } from './lines.ts';

export const STAGES = ['trying each kind of model', 'tuning the promising ones', 'finding the right size'] as const;

/** After each stage but the last: how many lines go on at most, and how far behind the best one may be. */
const CUTS = [
  { lines: 4, lossRatio: 1.6 },
  { lines: 3, lossRatio: 1.3 },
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

  async begin(): Promise<void> {
    const { start, stages } = this.line;
    [this.current] = (await this.evaluate([start])).found;
    // Defaults can fail on some data, as when a plane collapses, where other values do not.
    const blank = { recipe: start, centres: 0, spareCentres: 0 } as Candidate;
    for (const axis of stages[0]) {
      if (!this.current)
        [this.current] = (await this.evaluate([...axis.around(blank, 1), ...axis.around(blank, 2)])).found;
    }
  }

  async walk(axis: Axis): Promise<void> {
    const met: Candidate[] = [];
    for (let steps: 1 | 2 = 1, from = this.current; from; ) {
      const here: Candidate = from;
      const { asked, found } = await this.evaluate(axis.around(here, steps));
      met.push(here, ...found);
      const next: Candidate = axis.resizes ? choose(met) : met.reduce((a, b) => (b.loss < a.loss ? b : a));
      this.current = next;
      // On a plateau the next value says little, so the one beyond it is tried too.
      const isFlat =
        asked > 0 && found.length === asked && found.every((other) => Math.abs(deficit(other, here)) < NOISE);
      from = next !== here || (steps === 1 && isFlat) ? next : undefined;
      steps = next === here ? 2 : 1;
    }
  }
}

function nameOf(recipe: Recipe): string {
  const sorted = (fields: object) => Object.entries(fields).sort(([a], [b]) => (a < b ? -1 : 1));
  return JSON.stringify(sorted({ ...recipe, params: sorted(recipe.params) }));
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
    let alive = this.climbers;
    for (const stage of STAGES.keys()) {
      this.stage = stage;
      const climb = async (climber: Climber) => {
        if (stage === 0) await climber.begin();
        for (const axis of climber.line.stages[stage]) await climber.walk(axis);
      };
      await Promise.all(alive.map(climb));
      if (stage < CUTS.length) alive = survivors(alive, CUTS[stage]);
    }
  }
}

function survivors(climbers: Climber[], { lines, lossRatio }: (typeof CUTS)[number]): Climber[] {
  const ranked = climbers
    .flatMap((climber) => (climber.current ? [{ climber, best: climber.current }] : []))
    .sort((a, b) => a.best.loss - b.best.loss);
  const isWeak = (best: Candidate) =>
    best.loss > lossRatio * ranked[0].best.loss && deficit(best, ranked[0].best) > CLEARLY;
  return ranked
    .filter(({ best }) => !isWeak(best))
    .slice(0, lines)
    .map(({ climber }) => climber);
}
