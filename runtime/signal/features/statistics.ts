import { sensorName } from './axes.ts';
import type { FeatureFamily } from './family.ts';
import { Extractor } from './statistics/extractor.ts';
import { entriesOf } from './statistics/layout.ts';
import { plainLoops } from './statistics/plain-loops.ts';
import { createSimdLoops } from './statistics/simd-loops.ts';

/** Moments, percentiles, spectral bands and segment means of each channel and magnitude, and correlations of channels. */
export const statistics: FeatureFamily = {
  since: 1,
  offer(recipe, channels, size) {
    const all = entriesOf(recipe, channels, size);
    const entries = (picked: number[]) => picked.map((at) => all[at]);
    return {
      count: all.length,
      names(picked, channelNames) {
        const magnitudes = recipe.magnitudes.map((axes) => `|${sensorName(axes.map((axis) => channelNames[axis]))}|`);
        const signals = [...channelNames, ...magnitudes];
        return entries(picked).map((entry) =>
          'signal' in entry
            ? `${signals[entry.signal]}.${entry.name}`
            : `${entry.ofSteps ? 'stepcorr' : 'corr'}(${signals[entry.first]},${signals[entry.second]})`,
        );
      },
      extractor(picked, engine) {
        const loopsFor = (bytes: number) => (engine !== 'plain' && createSimdLoops(bytes)) || plainLoops;
        return new Extractor(entries(picked), recipe.magnitudes, channels, size, loopsFor);
      },
    };
  },
};
