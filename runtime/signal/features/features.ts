// The catalogue of a recipe: the features of each family that its version has. docs/model-format.md has the formulas.
import { TwinedgeError } from '../../../schemas/errors.ts';
import type { FeatureRecipe } from '../../../schemas/signal.ts';
import { findTriples } from './axes.ts';
import { FAMILIES } from './families.ts';
import type { FeatureExtractor } from './family.ts';

const NEWEST_VERSION = Math.max(...FAMILIES.map(({ since }) => since));

function invalid(reason: string): TwinedgeError {
  return new TwinedgeError(`the model's feature recipe is not valid: ${reason}; train the model again`);
}

/** Checks a recipe, and gives each family's place in the catalogue with the features that are used of it. */
function partsOf(recipe: FeatureRecipe, channels: number, size: number) {
  const { version, magnitudes, used } = recipe;
  if (version > NEWEST_VERSION) {
    throw new TwinedgeError(
      `the model's feature recipe has version ${version}, newer than the ${NEWEST_VERSION} known here; update twinedge`,
    );
  }
  if (!FAMILIES.some(({ since }) => since === version)) throw invalid(`there is no version ${version}`);
  const stray = magnitudes.flat().find((channel) => !(Number.isInteger(channel) && channel >= 0 && channel < channels));
  if (stray !== undefined) throw invalid(`a magnitude reads channel ${stray}, but they are 0 to ${channels - 1}`);

  let total = 0;
  const isUsed = (position: number) => !used || (used[position >> 3] >> (position & 7)) & 1;
  const parts = FAMILIES.filter(({ since }) => since <= version).map((family) => {
    const [offer, start] = [family.offer(recipe, channels, size), total];
    total += offer.count;
    return {
      since: family.since,
      offer,
      start,
      picked: [...Array(offer.count).keys()].filter((at) => isUsed(start + at)),
    };
  });
  const maskBytes = Math.ceil(total / 8);
  if (used && used.length !== maskBytes) {
    throw invalid(`its mask has ${used.length} bytes, where ${total} features need ${maskBytes}`);
  }
  if (used && used[maskBytes - 1] >> (total - 8 * (maskBytes - 1))) {
    throw invalid(`its mask selects a feature beyond the ${total} that there are`);
  }
  if (parts.every(({ picked }) => picked.length === 0)) throw invalid('it selects no feature');
  return parts;
}

/**
 * An extractor reuses its buffers, so one thread uses it. It runs on SIMD where it can, unless the engine is `plain`,
 * and gives the same bits either way.
 */
export function createFeatureExtractor(
  recipe: FeatureRecipe,
  channels: number,
  size: number,
  engine = 'auto',
): FeatureExtractor {
  const parts = partsOf(recipe, channels, size).filter(({ picked }) => picked.length > 0);
  const extractors = parts.map(({ offer, picked }) => offer.extractor(picked, engine));
  if (extractors.length === 1) return extractors[0];
  const buffers = extractors.map(({ count }) => new Float32Array(count));
  return {
    count: extractors.reduce((sum, { count }) => sum + count, 0),
    extract(window, out) {
      for (let k = 0, at = 0; k < extractors.length; at += buffers[k++].length) {
        extractors[k].extract(window, buffers[k]);
        out.set(buffers[k], at);
      }
    },
  };
}

/** The whole catalogue, with a magnitude for each three channels whose names differ only in x, y and z. */
export function defaultRecipe(channelNames: readonly string[]): FeatureRecipe {
  return { version: NEWEST_VERSION, magnitudes: findTriples(channelNames) };
}

/** The names of the features that the recipe uses, in the extractor's order. */
export function featureNames(recipe: FeatureRecipe, channelNames: readonly string[], size: number): string[] {
  return partsOf(recipe, channelNames.length, size).flatMap(({ offer, picked }) => offer.names(picked, channelNames));
}

/**
 * A recipe with fewer features, in the oldest version that has them. `kept` holds ascending positions among those that
 * `recipe` uses.
 */
export function keepFeatures(
  recipe: FeatureRecipe,
  channels: number,
  size: number,
  kept: ArrayLike<number>,
): FeatureRecipe {
  const parts = partsOf(recipe, channels, size);
  const features = parts.flatMap(({ since, start, picked }) => picked.map((at) => ({ since, position: start + at })));
  if (kept.length === 0) throw new RangeError('at least one feature must be kept');
  const chosen = Array.from(kept, (at, k) => {
    if (features[at] && !(at <= kept[k - 1])) return features[at];
    throw new RangeError(`kept features must ascend from 0 to at most ${features.length - 1}; ${at} does not`);
  });
  const version = chosen[chosen.length - 1].since;
  const total = parts.reduce((sum, { since, offer }) => sum + (since <= version ? offer.count : 0), 0);
  const used = new Uint8Array(Math.ceil(total / 8));
  for (const { position } of chosen) used[position >> 3] |= 1 << (position & 7);
  return { ...recipe, version, used };
}
