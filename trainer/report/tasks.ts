import { binX, dot, line, rectY, ruleX, ruleY } from '@observablehq/plot';
import type { Task } from '../../schemas/tasks.ts';
import { digits, percent } from '../base/format.ts';
import type { Evaluation } from '../tasks/evaluation.ts';
import { COLOURS, chart } from './chart.ts';
import { calibrationSection, classSection, confusionSection } from './classes.ts';
import type { Evidence } from './evidence.ts';
import { type Markup, section, table, whole } from './markup.ts';

/** What a page shows of one task: the figures at its top, and its own sections. */
interface Parts {
  headline: Record<string, string | undefined>;
  sections: Markup[];
}

function valueSections({ cases }: Evidence): Markup[] {
  const pairs = cases.map(({ truth, answer }) => [truth.value, answer.value ?? Number.NaN]);
  const ends = [Math.min, Math.max].map((pick) => pick(...pairs.map(([truth]) => truth)));
  const diagonal = ends.map((end) => [end, end]);
  const axis = { grid: true, ticks: 5, nice: true };
  const fit = chart('Predicted against true values', {
    marginLeft: 70,
    x: { ...axis, label: 'true' },
    y: { ...axis, label: 'predicted' },
    marks: [
      dot(pairs, { r: 2, fill: COLOURS.main, fillOpacity: 0.5 }),
      line(diagonal, { stroke: COLOURS.muted, strokeDasharray: '4 4' }),
    ],
  });
  const errors = pairs.map(([truth, answer]) => answer - truth);
  const histogram = chart('The distribution of errors', {
    x: { label: 'predicted − true', ticks: 5 },
    y: { ...axis, label: 'examples' },
    marks: [
      rectY(errors, { ...binX({ y: 'count' }, { thresholds: 30 }), fill: COLOURS.main }),
      ruleX([0], { stroke: COLOURS.muted }),
      ruleY([0]),
    ],
  });
  const sample = `${whole(pairs.length)} of the examples`;
  return [
    section('values', 'Predicted against true', fit, `${sample}. On the dashed line, the answer is exact.`),
    section('errors', 'Errors', histogram, `${sample}, in the target's units.`),
  ];
}

function clusterParts({ count, sizes, silhouette, adjustedRandIndex, nmi }: Evaluation<'cluster'>): Parts {
  const rows = sizes.map((size, k) => [k, whole(size), percent(size / count)]);
  const note =
    'The silhouette, from -1 to 1, says how much nearer an example is to its own cluster than to the next. Where there are labels, the adjusted Rand index and NMI are 1 if the clusters match them.';
  return {
    headline: {
      silhouette: silhouette.toFixed(3),
      'adjusted Rand index': adjustedRandIndex?.toFixed(3),
      NMI: nmi?.toFixed(3),
    },
    sections: [section('clusters', 'Each cluster', table(['cluster', 'examples', 'share'], rows), note)],
  };
}

export function taskParts(figures: Evaluation<Task>, evidence: Evidence): Parts {
  switch (figures.task) {
    case 'cluster':
      return clusterParts(figures);
    case 'regress':
      return {
        headline: { RMSE: digits(figures.rmse), MAE: digits(figures.mae), 'R²': figures.r2?.toFixed(4) },
        sections: valueSections(evidence),
      };
    case 'multilabel':
      return {
        headline: {
          'Hamming loss': digits(figures.hammingLoss),
          'subset accuracy': percent(figures.subsetAccuracy),
          'micro F1': percent(figures.microF1),
          'macro F1': percent(figures.macroF1),
        },
        sections: [classSection(figures.perLabel, 'label')],
      };
    case 'classify':
      return {
        headline: { accuracy: percent(figures.accuracy), 'macro F1': percent(figures.macroF1) },
        sections: [
          calibrationSection(evidence, figures),
          confusionSection(figures),
          classSection(figures.perClass, 'class'),
        ],
      };
  }
}
