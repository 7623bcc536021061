// Which examples stay in memory when there are too many, and the method can read the rest from a file.

import { Random } from '../../base/random.ts';
import { sum } from '../../linalg/vector.ts';
import type { Whole } from './dataset.ts';
import { HELD_EXAMPLES, type SpillFiles } from './spill.ts';

const FEWEST_A_CLASS = 200;

/** Leave to hold only a sample of the examples. */
export interface Thinning {
  files: SpillFiles;
  seed: number;
  /** The first so many are in the sample. */
  leading: number;
}

/** The positions of the sample, and what is kept of all examples' targets. */
export type ThinnedTargets = Pick<Whole, 'answers' | 'classSizes'> & { picks: Int32Array };

/**
 * The positions of the sample: each stratum in proportion to its size, and a rare one above that. `strata` gives each
 * example's. It is Knuth's selection sampling, in one pass.
 */
export function pickSample(strata: Iterable<Int32Array>, sizes: number[], { seed, leading }: Thinning): Int32Array {
  const count = sum(sizes);
  const fewest = Math.min(FEWEST_A_CLASS, Math.ceil(HELD_EXAMPLES / sizes.length));
  const wanted = sizes.map((size) => Math.max(fewest, Math.round((size * HELD_EXAMPLES) / count)));
  const left = [...sizes];
  const random = new Random(seed);
  const picks: number[] = [];
  let position = 0;
  for (const block of strata) {
    for (let i = 0; i < block.length; i++, position++) {
      const k = block[i];
      if (random.next() * left[k]-- >= wanted[k] && position >= leading) continue;
      wanted[k]--;
      picks.push(position);
    }
  }
  return Int32Array.from(picks);
}
