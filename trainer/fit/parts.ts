import type { Whole } from '../data/dataset/dataset.ts';
import { blocksOf } from '../data/dataset/spill.ts';
import type { Examples } from '../methods/common/problem.ts';
import { rowsIn, type Space } from './space.ts';
import type { ModelSpec } from './spec.ts';

const PART_VALUES = 1 << 16;
// Each part costs a pass over every class's Gram matrix, which so many rows a class repay.
const ROWS_A_CLASS = 64;

/** All examples of a data set that holds only a sample, as the method sees them, a part at a time. */
export function* partsOf(whole: Whole, space: Space, { balanced }: ModelSpec): Generator<Examples> {
  const { count, classSizes } = whole;
  const classCount = classSizes.length;
  const columns = whole.features.length / count;
  const size = Math.max(Math.ceil(PART_VALUES / columns), ROWS_A_CLASS * Math.min(classCount, ROWS_A_CLASS));
  const answers = blocksOf<Int32Array | Float64Array>(whole.answers, classCount > 0 ? Int32Array : Float64Array, size);
  const raw = new Float64Array(size * columns);
  for (const features of blocksOf<Float32Array>(whole.features, Float32Array, size * columns)) {
    const own: Int32Array | Float64Array = answers.next().value;
    raw.set(features);
    const rows = rowsIn(space, { rows: own.length, columns, data: raw.subarray(0, features.length) });
    const weights = new Float64Array(own.length).fill(1);
    if (balanced) for (let i = 0; i < own.length; i++) weights[i] = count / (classCount * classSizes[own[i]]);
    if (own instanceof Int32Array) yield { rows, labels: own, classCount, weights };
    else {
      const targets = { rows: own.length, columns: 1, data: own };
      yield { rows, labels: new Int32Array(own.length), classCount: 1, weights, targets };
    }
  }
}
