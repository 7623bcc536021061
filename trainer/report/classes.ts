import { dot, line } from '@observablehq/plot';
import { percent } from '../base/format.ts';
import type { ClassifyFigures } from '../tasks/classify/metrics.ts';
import type { ClassFigures } from '../tasks/common/tally.ts';
import { COLOURS, chart } from './chart.ts';
import type { Evidence } from './evidence.ts';
import { html, type Markup, section, shorten, table, whole } from './markup.ts';

const MOST_DRAWN = 30;
/** With more classes than this, the confusion takes the page's width. */
const MOST_BESIDE = 8;
export const SHADES = 5;

/** The classes that charts have room for: all, or those with the most errors. */
export function drawnClasses({ perClass }: ClassifyFigures): { drawn: number[]; omission: string } {
  const errors = perClass.map(({ count, recall }) => Math.round(count * (1 - recall)));
  const worstFirst = perClass.map((_, k) => k).sort((a, b) => errors[b] - errors[a]);
  const omission = `Of ${perClass.length} classes, the ${MOST_DRAWN} with the most errors are drawn.`;
  return {
    drawn: worstFirst.slice(0, MOST_DRAWN).sort((a, b) => a - b),
    omission: perClass.length > MOST_DRAWN ? omission : '',
  };
}

export function confusionSection(figures: ClassifyFigures): Markup {
  const { classes, confusion, perClass } = figures;
  const { drawn, omission } = drawnClasses(figures);
  const cell = (i: number, j: number) => {
    const count = confusion[i][j];
    if (count === 0) return html`<td></td>`;
    const shade = Math.ceil(SHADES * Math.sqrt(count / perClass[i].count));
    return html`<td class="${i === j ? 'right' : 'wrong'}${shade}">${count}</td>`;
  };
  const name = (k: number) => shorten(classes[k], 26);
  const isMany = drawn.length > MOST_BESIDE;
  const isTight = drawn.length > 5 && drawn.some((k) => classes[k].length > 3);
  const matrix = html`<table class="matrix${isMany && ' many'}${isTight && ' upright'}">
    <thead><tr><th>true ↓<br>predicted →</th>${drawn.map((k) => html`<th><span>${name(k)}</span></th>`)}</tr></thead>
    <tbody>${drawn.map((i) => html`<tr><th>${name(i)}</th>${drawn.map((j) => cell(i, j))}</tr>`)}</tbody></table>`;
  const note = `Examples by true and predicted class. A darker cell holds more of its row. ${omission}`;
  return section('confusion', 'Confusion', matrix, note, isMany);
}

export function classSection(perClass: ClassFigures[], noun: 'class' | 'label'): Markup {
  const rows = perClass.map(({ label, count, precision, recall, f1 }) => [
    shorten(label, 200),
    whole(count),
    percent(precision),
    count > 0 ? percent(recall) : '–',
    percent(f1),
  ]);
  return section(
    'classes',
    `Each ${noun}`,
    table([noun, 'examples', 'precision', 'recall', 'F1'], rows),
    `Precision is the share of a ${noun}'s predictions that were right, recall the share of its examples that were found, and F1 their harmonic mean.`,
    perClass.length > MOST_BESIDE,
  );
}

export function calibrationSection({ bands }: Evidence, { calibrationError }: ClassifyFigures): Markup {
  const points = bands
    .filter(({ count }) => count > 0)
    .map(({ count, confidence, right }) => ({ x: confidence / count, y: right / count, count }));
  const axis = { domain: [0, 1], tickFormat: '.0%', ticks: 5, grid: true, inset: 10 };
  const ends = [0, 1].map((end) => [end, end]);
  const picture = chart('The share of right answers against confidence', {
    x: { ...axis, label: 'confidence' },
    y: { ...axis, label: 'right answers' },
    r: { range: [2, 11] },
    marks: [
      line(ends, { stroke: COLOURS.muted, strokeDasharray: '4 4', strokeWidth: 1 }),
      dot(points, { x: 'x', y: 'y', r: 'count', fill: COLOURS.main, fillOpacity: 0.8 }),
    ],
  });
  const note = `Each dot is one of ${bands.length} bands of confidence; a larger one holds more answers. Below the dashed line the model is too sure. The mean gap, or calibration error, is ${calibrationError.toFixed(3)}.`;
  return section('calibration', 'Calibration', picture, note);
}
