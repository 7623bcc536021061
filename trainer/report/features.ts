import { ruleX, ruleY } from '@observablehq/plot';
import { type Task, targetOf } from '../../schemas/tasks.ts';
import { range, spread } from '../linalg/vector.ts';
import { COLOURS, chart, nameAxis } from './chart.ts';
import type { Evidence } from './evidence.ts';
import { importances } from './importance.ts';
import { html, type Markup, section, whole } from './markup.ts';

const MOST_DRAWN = 12;
/** Each feature costs one prediction for each example of the sample. */
const MOST_PREDICTIONS = 100_000;
const FEWEST_EXAMPLES = 50;
const TITLE = 'The features that matter';

const MEASURES: Record<Task, string> = {
  classify: 'fall in the probability of the true class',
  multilabel: 'rise in Hamming loss',
  regress: 'rise in mean absolute error',
  cluster: 'share of examples that change cluster',
};

export function featureSection({ cases, featureNames }: Evidence, task: Task): Markup {
  const affordable = Math.floor(MOST_PREDICTIONS / featureNames.length);
  if (affordable < FEWEST_EXAMPLES) {
    const limit = whole(MOST_PREDICTIONS / FEWEST_EXAMPLES);
    return section('features', TITLE, undefined, `This is measured only for models of up to ${limit} features.`);
  }
  const sample = Array.from(spread(range(cases.length), affordable), (at) => cases[at]);
  const top = importances(sample)
    .map((rise, feature) => ({ rise, name: featureNames[feature] }))
    .filter(({ rise }) => rise > 0 && rise < Infinity)
    .sort((a, b) => b.rise - a.rise)
    .slice(0, MOST_DRAWN);
  const note = `Permutation importance: what is lost when one feature's values are shuffled among ${whole(sample.length)} of the examples. The top ${top.length} of ${whole(featureNames.length)} are drawn. Features that say the same thing can hide each other.`;
  if (top.length === 0) return section('features', TITLE, html`<p>No one feature makes a difference.</p>`, note);
  const names = top.map(({ name }) => name);
  const picture = chart('The importance of each feature', {
    ...nameAxis(names, top.length > 6 ? 19 : 28),
    x: {
      label: MEASURES[task],
      grid: true,
      ticks: 5,
      nice: true,
      tickFormat: targetOf(task) === 'number' ? '~g' : '~%',
    },
    marks: [
      ruleY(top, { y: (_, lane) => lane, x1: 0, x2: 'rise', stroke: COLOURS.main, strokeWidth: 13 }),
      ruleX([0], { stroke: COLOURS.muted }),
    ],
  });
  return section('features', TITLE, picture, note);
}
