import { type ColumnRule, rulesByInput } from '../../../schemas/column-rules.ts';

/** The code of a category that training did not see. */
export const UNSEEN = -1;

/** What the layers of a table's model read: each column in turn, and for a categorical one `name=category` for each. */
export function encodedNames(inputs: readonly string[], rules?: readonly ColumnRule[]): string[] {
  return rulesByInput(inputs.length, rules).flatMap(
    (rule, input) => rule?.categories?.map((category) => `${inputs[input]}=${category}`) ?? inputs[input],
  );
}

/** Turns a table's raw row into what the layers read, without allocating. */
export class ColumnEncoder {
  readonly width: number;
  /** Of each input; NaN where a missing value is refused. */
  readonly fills: Float32Array;
  /** Of each input, its number of categories; 0 for a number. */
  readonly sizes: Int32Array;

  constructor(inputs: number, rules?: readonly ColumnRule[]) {
    const all = rulesByInput(inputs, rules);
    this.fills = Float32Array.from(all, (rule) => rule?.fill ?? Number.NaN);
    this.sizes = Int32Array.from(all, (rule) => rule?.categories?.length ?? 0);
    this.width = this.sizes.reduce((total, size) => total + (size || 1), 0);
  }

  /** False if a code is no category's. That column's values are then all 0. */
  encode(row: ArrayLike<number>, features: Float32Array): boolean {
    const { fills, sizes } = this;
    let isKnown = true;
    for (let i = 0, at = 0; i < sizes.length; i++) {
      const value = Number.isNaN(row[i]) ? fills[i] : Math.fround(row[i]);
      const size = sizes[i];
      if (size === 0) features[at++] = value;
      else if (!(Number.isInteger(value) && value >= 0 && value < size)) isKnown = false;
      for (let code = 0; code < size; code++) features[at++] = code === value ? 1 : 0;
    }
    return isKnown;
  }

  /** A raw row that encodes to `features`. */
  decode(features: Float32Array, row: Float32Array): void {
    const { sizes } = this;
    for (let i = 0, at = 0; i < sizes.length; i++) {
      row[i] = sizes[i] === 0 ? features[at++] : UNSEEN;
      for (let code = 0; code < sizes[i]; code++) if (features[at++] === 1) row[i] = code;
    }
  }
}
