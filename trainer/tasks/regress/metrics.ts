import type { StartTally } from '../common/tally.ts';

export interface RegressFigures {
  /** The root of the mean squared error, and the mean absolute error, in the target's units. */
  rmse: number;
  mae: number;
  /** 1 - squared error / that of answering the data's own mean. Null if the target never varies. */
  r2: number | null;
}

export const tallyValues: StartTally<RegressFigures> = () => {
  let [seen, squares, sizes, mean, scatter] = [0, 0, 0, 0, 0];
  return {
    add({ value: answer = Number.NaN }, { value }) {
      squares += (answer - value) ** 2;
      sizes += Math.abs(answer - value);
      // Welford's update, which a large offset does not spoil.
      const step = value - mean;
      mean += step / ++seen;
      scatter += step * (value - mean);
    },
    finish: (count) => ({
      rmse: Math.sqrt(squares / count),
      mae: sizes / count,
      r2: scatter > 0 ? 1 - squares / scatter : null,
    }),
  };
};
