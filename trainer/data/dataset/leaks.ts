// Inputs that give the label away. A sensor may separate the classes perfectly, but its readings vary within a class.

import { rulesByInput } from '../../../schemas/column-rules.ts';
import { targetOf } from '../../../schemas/tasks.ts';
import { quote } from '../../base/messages.ts';
import { type Dataset, totalCount } from './dataset.ts';

/** With fewer examples in all, or for each value, a perfect match can be chance. */
const MIN_EXAMPLES = 20;
const MIN_EXAMPLES_A_VALUE = 5;
/** The share of a target's variance that even a very good sensor leaves unexplained. */
const NOISE_FLOOR = 1e-8;

/** A value for each example; NaN where there is none. */
type Series = (example: number) => number;

/** Whether `from` takes a few values, each of which always comes with one value of `to`, and not all with the same. */
function determines(from: Series, to: Series, count: number): boolean {
  const images = new Map<number, number>();
  let pairs = 0;
  for (let i = 0; i < count; i++) {
    const [key, value] = [from(i), to(i)];
    if (Number.isNaN(key) || Number.isNaN(value)) continue;
    if ((images.get(key) ?? value) !== value) return false;
    images.set(key, value);
    pairs++;
  }
  return new Set(images.values()).size > 1 && pairs >= Math.max(MIN_EXAMPLES, MIN_EXAMPLES_A_VALUE * images.size);
}

/** Whether `y` is `x` in other units. The sums are Welford's. */
function isRescaled(x: Series, y: Series, count: number): boolean {
  let [n, meanX, meanY, xx, yy, xy] = [0, 0, 0, 0, 0, 0];
  for (let i = 0; i < count; i++) {
    const [dx, dy] = [x(i) - meanX, y(i) - meanY];
    if (Number.isNaN(dx)) continue;
    const weight = n++ / n;
    meanX += dx / n;
    meanY += dy / n;
    xx += weight * dx * dx;
    yy += weight * dy * dy;
    xy += weight * dx * dy;
    if (n % 256 === 0 && xy * xy < 0.5 * xx * yy) return false;
  }
  return n >= MIN_EXAMPLES && xy * xy > (1 - NOISE_FLOOR) * xx * yy;
}

/** Each label column's name and values. */
function labelSeries({ layout: { task, roles }, labels, targets }: Dataset): [string, Series][] {
  if (targetOf(task) === 'class') return [[roles.label[0], (i) => labels[i]]];
  return targets ? roles.label.map((name, k) => [name, (i) => targets[i * roles.label.length + k]]) : [];
}

/** A table's column, or a channel's mean in each window. */
function inputSeries({ layout, features, featureNames, width }: Dataset, input: number): Series {
  if (!layout.stream) return (i) => features[i * layout.inputs.length + input];
  const column = featureNames.indexOf(`${layout.inputs[input]}.mean`);
  return (i) => (column < 0 ? Number.NaN : features[i * width + column]);
}

/** A table's features must still be its raw rows, before they are filled and encoded. */
export function leakWarnings(dataset: Dataset): string[] {
  const { layout, count, windows } = dataset;
  const rules = rulesByInput(layout.inputs.length, layout.columns);
  const labels = labelSeries(dataset);
  return layout.inputs.flatMap((name, input) => {
    const values = inputSeries(dataset, input);
    const isCategory = rules[input]?.categories !== undefined;
    const leaks = (label: Series) => {
      if (targetOf(layout.task) === 'number' && !isCategory) return isRescaled(values, label, count);
      if (windows && windows.constant[input] < totalCount(dataset)) return false;
      return (isCategory || determines(label, values, count)) && determines(values, label, count);
    };
    const leaked = labels.find(([, label]) => leaks(label));
    const mend = 'if it will not be known when the model predicts, --ignore it';
    return leaked ? `input ${quote(name)} leaks the label: it is a copy or a code of ${quote(leaked[0])}; ${mend}` : [];
  });
}
