import { line } from '@observablehq/plot';
import type { WindowSpec } from '../../schemas/signal.ts';
import { digits, percent } from '../base/format.ts';
import { sum } from '../linalg/vector.ts';
import { type Alarms, followAlarms, type Trace } from '../tasks/classify/alarms.ts';
import type { ClassifyFigures } from '../tasks/classify/metrics.ts';
import { COLOURS, chart, nameAxis, WIDTHS } from './chart.ts';
import { drawnClasses } from './classes.ts';
import { html, type Markup, section, shorten, table, whole } from './markup.ts';

const SMOOTHINGS = [1, 3, 5, 9];
const DRAWN_SMOOTHING = 5;
const MOST_SLICES = 500;

const nameOf = ({ smooth }: Alarms) => (smooth > 1 ? `--smooth ${smooth}` : 'no smoothing');

function duration(samples: number | undefined, period: number | undefined): string {
  if (samples === undefined) return '–';
  if (!period) return `${whole(samples)} samples`;
  const seconds = samples * period;
  if (seconds < 120) return `${digits(seconds, 3)} s`;
  return seconds < 7200 ? `${digits(seconds / 60, 3)} min` : `${digits(seconds / 3600, 3)} h`;
}

/** The smallest value that at least `share` of them do not exceed. */
const quantile = (values: number[], share: number): number | undefined =>
  Float64Array.from(values).sort()[Math.ceil(share * values.length) - 1];

/** One broken line through all the slices of time in which a lane has a window. `laneOf` is -1 for one in no lane. */
function strokes(count: number, lanes: number, laneOf: (window: number) => number): number[][] {
  const slices = Math.min(count, MOST_SLICES);
  const marks = Array.from({ length: lanes }, () => new Uint8Array(slices));
  for (let i = 0; i < count; i++) {
    const lane = laneOf(i);
    if (lane >= 0) marks[lane][Math.floor((i * slices) / count)] = 1;
  }
  const points: number[][] = [];
  for (const [lane, own] of marks.entries()) {
    for (let at = 0; at < slices; at++) {
      if (own[at] && !own[at - 1]) points.push([(at * count) / slices, lane]);
      if (own[at] && !own[at + 1]) points.push([((at + 1) * count) / slices, lane], [Number.NaN, Number.NaN]);
    }
  }
  return points;
}

function timeline({ truths }: Trace, alarms: Alarms, figures: ClassifyFigures): Markup {
  const { answers } = alarms;
  const { drawn } = drawnClasses(figures);
  const lanes = figures.classes.map((_, k) => drawn.indexOf(k));
  const height = drawn.length > 8 ? 14 : 22;
  const layer = (stroke: string, strokeWidth: number, laneOf: (window: number) => number) =>
    line(strokes(truths.length, drawn.length, laneOf), { stroke, strokeWidth, strokeLinecap: 'butt' });
  const names = drawn.map((k) => figures.classes[k]);
  const picture = chart(`Truth and prediction over time, with ${nameOf(alarms)}`, {
    ...nameAxis(names, height),
    width: WIDTHS.wide,
    x: { domain: [0, truths.length], label: 'windows' },
    marks: [
      layer(COLOURS.pale, height - 3, (i) => lanes[truths[i]]),
      layer(COLOURS.main, height / 4, (i) => (answers[i] === truths[i] ? lanes[answers[i]] : -1)),
      layer(COLOURS.wrong, height / 2, (i) => (answers[i] === truths[i] ? -1 : lanes[answers[i]])),
    ],
  });
  return html`<h3>With ${nameOf(alarms)}</h3>${picture}`;
}

/** `known` counts the model's own classes. */
export function streamSections(trace: Trace, window: WindowSpec, figures: ClassifyFigures, known: number): Markup[] {
  const { period } = window;
  const { classes } = figures;
  const runs = SMOOTHINGS.map((smooth) => followAlarms(trace, window, { known, classCount: classes.length }, smooth));
  const compared = runs.filter(({ smooth }) => smooth === 1 || smooth === DRAWN_SMOOTHING);
  const { samples, episodes } = runs[0];
  const per = period ? 'an hour' : 'in 1,000 windows';
  const rate = (count: number) => digits(count / (period ? (samples * period) / 3600 : trace.truths.length / 1000), 3);

  const overall = table(
    ['', 'accuracy', 'false alarms', `false alarms ${per}`, 'median delay', '90% of delays within', 'episodes missed'],
    runs.map((own) => {
      const [count, delays] = [sum(own.falseAlarms), own.delays.flat()];
      return [
        nameOf(own),
        percent(own.accuracy),
        whole(count),
        rate(count),
        ...[0.5, 0.9].map((share) => duration(quantile(delays, share), period)),
        `${whole(sum(episodes) - delays.length)} of ${whole(sum(episodes))}`,
      ];
    }),
  );
  const pair = (cell: (own: Alarms) => string) => compared.map(cell).join(' → ');
  const byClass = table(
    ['class', 'episodes', `false alarms ${per}`, 'median delay', 'episodes missed'],
    classes.map((label, k) => [
      shorten(label, 200),
      whole(episodes[k]),
      pair((own) => rate(own.falseAlarms[k])),
      pair((own) => duration(quantile(own.delays[k], 0.5), period)),
      pair((own) => whole(episodes[k] - own.delays[k].length)),
    ]),
  );
  const definitions = html`An <b>episode</b> is a run of windows of one recording with the same true class.
    A <b>false alarm</b> is a change of the answer to a class that is not the true one; a wrong answer that stays counts once.
    The <b>detection delay</b> runs from the start of an episode's first window to the end of the first one answered rightly,
    so it is at least one window; an episode with no right answer is <b>missed</b>, and has no delay.
    <b>Smoothing</b> is that of <code>twinedge run --smooth N</code>, which combines the latest N answers.
    Windows that straddle a change of class are left out. The rates rest on ${duration(samples, period)} of signal.
    ${!period && 'The model has no sample rate, so nothing can be given in hours; train it with a time column.'}`;
  const legend = html`<span class="key truth"></span>the truth <span class="key right"></span>a right answer
    <span class="key wrong"></span>a wrong answer, in the lane of the class that was given. Recordings stand end to end.
    ${trace.truths.length > MOST_SLICES && `Time is cut into ${MOST_SLICES} slices, and one window is enough to mark a slice.`}
    ${drawnClasses(figures).omission}`;
  const pictures = compared.map((own) => timeline(trace, own, figures));
  const tables = html`${overall}<h3>Each class: no smoothing → --smooth ${DRAWN_SMOOTHING}</h3>${byClass}`;
  return [
    section('timeline', 'Timeline', pictures, legend, true),
    section('alarms', 'False alarms and detection delay', tables, definitions, true),
  ];
}
