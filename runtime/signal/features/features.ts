import type { FeatureRecipe } from '../../../schemas/signal.ts';
import { findTriples, sensorName } from './axes.ts';
import { RECIPE_VERSION, resolveRecipe } from './catalogue.ts';
import { Extractor } from './extractor.ts';
import { plainLoops } from './plain-loops.ts';
import { createSimdLoops } from './simd-loops.ts';

export interface FeatureExtractor {
  /** How many features the recipe uses. */
  readonly count: number;
  /** Reads a window, sample after sample, and writes `count` features in catalogue order. Allocates nothing. */
  extract(window: ArrayLike<number>, out: Float32Array): void;
}

/**
 * docs/model-format.md has the catalogue and its formulas. An extractor reuses its buffers, so one thread uses it.
 * It runs on SIMD where it can, unless the engine is `plain`, and gives the same bits either way.
 */
export function createFeatureExtractor(
  recipe: FeatureRecipe,
  channels: number,
  size: number,
  engine = 'auto',
): FeatureExtractor {
  const { entries } = resolveRecipe(recipe, channels, size);
  const loopsFor = (bytes: number) => (engine !== 'plain' && createSimdLoops(bytes)) || plainLoops;
  return new Extractor(entries, recipe.magnitudes, channels, size, loopsFor);
}

/** The whole catalogue, with a magnitude for each three channels whose names differ only in x, y and z. */
export function defaultRecipe(channelNames: readonly string[]): FeatureRecipe {
  return { version: RECIPE_VERSION, magnitudes: findTriples(channelNames) };
}

/** The names of the features that the recipe uses, in the extractor's order. */
export function featureNames(recipe: FeatureRecipe, channelNames: readonly string[], size: number): string[] {
  const { entries } = resolveRecipe(recipe, channelNames.length, size);
  const magnitudes = recipe.magnitudes.map((axes) => `|${sensorName(axes.map((axis) => channelNames[axis]))}|`);
  const signals = [...channelNames, ...magnitudes];
  return entries.map((entry) =>
    'signal' in entry
      ? `${signals[entry.signal]}.${entry.name}`
      : `${entry.ofSteps ? 'stepcorr' : 'corr'}(${signals[entry.first]},${signals[entry.second]})`,
  );
}

/** A recipe with fewer features. `kept` holds ascending positions among those that `recipe` uses. */
export function keepFeatures(
  recipe: FeatureRecipe,
  channelCount: number,
  size: number,
  kept: ArrayLike<number>,
): FeatureRecipe {
  const { positions, maskBytes } = resolveRecipe(recipe, channelCount, size);
  if (kept.length === 0) throw new RangeError('at least one feature must be kept');
  const used = new Uint8Array(maskBytes);
  for (let k = 0; k < kept.length; k++) {
    const position = positions[kept[k]];
    if (position === undefined || (k > 0 && kept[k] <= kept[k - 1])) {
      throw new RangeError(`kept features must ascend from 0 to at most ${positions.length - 1}; ${kept[k]} does not`);
    }
    used[position >> 3] |= 1 << (position & 7);
  }
  return { ...recipe, used };
}
