import type { FeatureRecipe } from '../../../../schemas/signal.ts';
import { paddedSize } from './fft.ts';

/** Where each feature of a signal is computed, whether or not the window is long enough to offer it. */
export const Slot = {
  mean: 0,
  deviation: 1,
  percentiles: 2,
  skew: 7,
  kurtosis: 8,
  stepSize: 9,
  stepSkew: 10,
  rises: 11,
  segments: 12,
  bands: 18,
} as const;

const PERCENTILES = [10, 25, 50, 75, 90];
const SEGMENTS = 6;
const LOG_BANDS = 9;
const MOST_EVEN_BANDS = 64;
const BINS_IN_EVEN_BAND = 8;
const LONG_WINDOW = 512;
const ALL_PAIRS_UP_TO = 16;
const NEIGHBOURS = 4;

/** The features that every signal offers at one window size. */
export interface SignalLayout {
  /** For each percentile slot, its position among the sorted samples. */
  ranks: Int32Array;
  /** Segment k is the samples from edge k up to edge k + 1; bands are likewise runs of spectral bins. */
  segmentEdges: Int32Array;
  bandEdges: Int32Array;
  features: { name: string; slot: number }[];
}

/** A feature of one signal. Signals are the channels, then the magnitudes. */
interface SignalEntry {
  signal: number;
  name: string;
  slot: number;
}

/** The correlation of two channels, or of their steps. */
export interface PairEntry {
  first: number;
  second: number;
  ofSteps: boolean;
}

export type Entry = SignalEntry | PairEntry;

function bandEdges(size: number): number[] {
  if (size < 8) return [];
  const bins = paddedSize(size) / 2;
  if (size >= LONG_WINDOW) {
    const width = Math.max(BINS_IN_EVEN_BAND, bins / MOST_EVEN_BANDS);
    return Array.from({ length: bins / width + 1 }, (_, k) => 1 + k * width);
  }
  const count = Math.min(LOG_BANDS, bins / 2);
  const edges = [1];
  for (let k = 1; k <= count; k++) edges.push(Math.max(edges[k - 1] + 1, Math.round((bins + 1) ** (k / count))));
  return edges;
}

export function signalLayout(size: number): SignalLayout {
  const features: SignalLayout['features'] = [];
  const offer = (name: string, slot: number, fromSize = 2) => size >= fromSize && features.push({ name, slot });
  const ranks = Int32Array.from(PERCENTILES, (percent) => Math.floor((percent * size) / 100));
  const segments = Math.min(SEGMENTS, size);
  const bands = bandEdges(size);

  offer('mean', Slot.mean);
  offer('logdev', Slot.deviation);
  for (const [k, percent] of PERCENTILES.entries()) {
    if (ranks[k] !== ranks[k - 1]) offer(`p${percent}`, Slot.percentiles + k);
  }
  // On fewer samples these are constant, or repeat another feature.
  offer('skew', Slot.skew, 3);
  offer('logkurt', Slot.kurtosis, 4);
  offer('logstep', Slot.stepSize, 3);
  offer('stepskew', Slot.stepSkew, 4);
  offer('rises', Slot.rises);
  for (let k = 1; k < bands.length; k++) offer(`band${k}`, Slot.bands + k - 1);
  for (let k = 1; k <= segments; k++) offer(`seg${k}`, Slot.segments + k - 1);

  const segmentEdges = Int32Array.from({ length: segments + 1 }, (_, k) => Math.floor((k * size) / segments));
  return { ranks, segmentEdges, bandEdges: Int32Array.from(bands), features };
}

/** Every pair of a few channels. Of many, only near columns and the axes of one sensor, so the count stays linear. */
function channelPairs(recipe: FeatureRecipe, channels: number): [number, number][] {
  const pairs: [number, number][] = [];
  for (let first = 0; first < channels; first++) {
    const partners = recipe.magnitudes.filter((axes) => axes.includes(first)).flat();
    for (let second = first + 1; second < channels; second++) {
      const isNear = channels <= ALL_PAIRS_UP_TO || second - first <= NEIGHBOURS;
      if (isNear || partners.includes(second)) pairs.push([first, second]);
    }
  }
  return pairs;
}

export function entriesOf(recipe: FeatureRecipe, channels: number, size: number): Entry[] {
  const { features } = signalLayout(size);
  const entries: Entry[] = [];
  for (let signal = 0; signal < channels + recipe.magnitudes.length; signal++) {
    for (const feature of features) entries.push({ signal, ...feature });
  }
  const pairs = channelPairs(recipe, channels);
  if (size >= 3) for (const [first, second] of pairs) entries.push({ first, second, ofSteps: false });
  if (size >= 4) for (const [first, second] of pairs) entries.push({ first, second, ofSteps: true });
  return entries;
}
