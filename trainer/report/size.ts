import { dot, line, type ScaleOptions, text } from '@observablehq/plot';
import { digits, formatScore, kilobytes } from '../base/format.ts';
import type { ModelSummary } from '../summary/summary.ts';
import { TASK_RULES } from '../tasks/registry.ts';
import { COLOURS, chart } from './chart.ts';
import { type Markup, section, table } from './markup.ts';

/** A model that the search validated. */
export interface Tried {
  bytes: number;
  score: number;
  chosen: boolean;
}

/** The worst tenth would squeeze the differences that matter into a line. */
const DRAWN_SHARE = 0.9;

/** Doublings, unless the sizes are close together. */
function sizeScale(sizes: number[]): ScaleOptions {
  const [low, high] = [Math.floor(Math.log2(Math.min(...sizes))), Math.ceil(Math.log2(Math.max(...sizes)))];
  if (high - low < 3) return { ticks: 5 };
  const ticks = Array.from({ length: high - low + 1 }, (_, step) => 2 ** (low + step));
  return { type: 'log', domain: [2 ** low, 2 ** high], ticks };
}

function searchChart(tried: Tried[], metric: string, direction: number): { picture: Markup; hidden: number } {
  const merit = ({ score }: Tried) => direction * score;
  const best: Tried[] = [];
  for (const own of tried.toSorted((a, b) => a.bytes - b.bytes || merit(b) - merit(a))) {
    if (best.length === 0 || merit(own) > merit(best[best.length - 1])) best.push(own);
  }
  const floor = tried.map(merit).sort((a, b) => b - a)[Math.ceil(DRAWN_SHARE * tried.length) - 1];
  const isDrawn = (own: Tried) => own.chosen || merit(own) >= floor;
  const drawn = tried.filter(isDrawn);
  const chosen = tried.filter((own) => own.chosen);
  const place = { x: ({ bytes }: Tried) => bytes / 1024, y: 'score' };
  const picture = chart(`Validation ${metric} against size`, {
    x: { ...sizeScale(drawn.map(place.x)), inset: 24, tickFormat: (size) => digits(size, 5), label: 'size (KB)' },
    y: { label: metric, grid: true, ticks: 5, inset: 16, tickFormat: metric.endsWith('accuracy') ? '~%' : '~g' },
    marks: [
      dot(drawn, { ...place, r: 3, fill: COLOURS.muted, fillOpacity: 0.5 }),
      line(best.filter(isDrawn), { ...place, stroke: COLOURS.main, curve: 'step-after' }),
      dot(chosen, { ...place, r: 6, fill: COLOURS.main, stroke: 'white' }),
      text(chosen, { ...place, text: () => 'chosen', dy: -15, fontWeight: 600, fill: COLOURS.main, stroke: 'white' }),
    ],
  });
  return { picture, hidden: tried.length - drawn.length };
}

export function sizeSection({ task, bytes, validation }: ModelSummary, tried: Tried[]): Markup {
  const { name, lowerIsBetter } = TASK_RULES[task].metric;
  const metric = validation?.metric ?? name;
  const title = `${metric[0]?.toUpperCase()}${metric.slice(1)} against size`;
  if (tried.length < 2) {
    const row = ['this model', kilobytes(bytes), validation ? formatScore(metric, validation.score) : 'not validated'];
    const note = 'Where a search has validated several models, the report of that training draws them all here.';
    return section('size', title, table(['', 'size', `${metric} when it was validated`], [row]), note, true);
  }
  const { picture, hidden } = searchChart(tried, metric, lowerIsBetter ? -1 : 1);
  const note = `The ${tried.length} models that the search validated${hidden > 0 ? `, less the worst ${hidden}` : ''}. The line follows the best at each size. A model within noise of the best is chosen if it is smaller, or is not a network.`;
  return section('size', title, picture, note);
}
