import type { FeatureRecipe } from '../../schemas/signal.ts';
import { type Entry, signalLayout } from './catalogue.ts';
import { Correlation, type Demand, SignalStatistics, Workspace } from './statistics.ts';

const LARGEST_FLOAT32 = 3.4028234663852886e38;

function demands(entries: Entry[], magnitudes: FeatureRecipe['magnitudes'], channels: number): Map<number, Demand> {
  const bySignal = new Map<number, Demand>();
  const demandOn = (signal: number) => {
    const demand = bySignal.get(signal) ?? { slots: [], correlated: false, stepsCorrelated: false };
    bySignal.set(signal, demand);
    return demand;
  };
  for (const entry of entries) {
    if ('signal' in entry) {
      if (entry.signal >= channels) magnitudes[entry.signal - channels].forEach(demandOn);
      demandOn(entry.signal).slots.push(entry.slot);
    } else {
      for (const signal of [entry.first, entry.second]) {
        demandOn(signal)[entry.ofSteps ? 'stepsCorrelated' : 'correlated'] = true;
      }
    }
  }
  return bySignal;
}

function readChannel(window: ArrayLike<number>, channel: number, channels: number, samples: Float64Array): void {
  for (let i = 0, at = channel, size = samples.length | 0; i < size; i++, at += channels) {
    let value = window[at];
    if (Math.abs(value) > LARGEST_FLOAT32) value = Math.sign(value) * LARGEST_FLOAT32;
    // Adding 0 turns -0 into 0, so that a percentile's bits do not depend on how ties were ordered.
    samples[i] = Math.fround(value) + 0;
  }
}

function readMagnitude(x: Float64Array, y: Float64Array, z: Float64Array, samples: Float64Array): void {
  for (let i = 0, size = samples.length | 0; i < size; i++) {
    const length = Math.sqrt(x[i] * x[i] + y[i] * y[i] + z[i] * z[i]);
    samples[i] = Math.fround(Math.min(length, LARGEST_FLOAT32));
  }
}

/** Computes the given catalogue entries, and touches no signal that they do not need. */
export class Extractor {
  readonly count: number;
  private readonly channels: number;
  private readonly valueCount: number;
  /** A magnitude has `axes`, and comes after them. */
  private readonly signals: { index: number; axes: Float64Array[] | undefined; statistics: SignalStatistics }[];
  private readonly correlations: Correlation[];
  /** Where each feature stands once computed. */
  private readonly sources: { values: Float64Array; slot: number }[];

  constructor(entries: Entry[], magnitudes: FeatureRecipe['magnitudes'], channels: number, size: number) {
    const workspace = new Workspace(signalLayout(size), size);
    const bySignal: SignalStatistics[] = [];
    this.count = entries.length;
    this.channels = channels;
    this.valueCount = channels * size;
    this.signals = [...demands(entries, magnitudes, channels)].map(([index, demand]) => {
      bySignal[index] = new SignalStatistics(workspace, demand);
      const axes = index < channels ? undefined : magnitudes[index - channels].map((axis) => bySignal[axis].samples);
      return { index, axes, statistics: bySignal[index] };
    });
    const byPair = new Map<number, Correlation>();
    this.sources = entries.map((entry) => {
      if ('signal' in entry) return { values: bySignal[entry.signal].values, slot: entry.slot };
      const pair = entry.first * channels + entry.second;
      const correlation = byPair.get(pair) ?? new Correlation(bySignal[entry.first], bySignal[entry.second]);
      byPair.set(pair, correlation);
      return { values: correlation.values, slot: entry.ofSteps ? 1 : 0 };
    });
    this.correlations = [...byPair.values()];
  }

  extract(window: ArrayLike<number>, out: Float32Array): void {
    const { signals, correlations, sources } = this;
    if (window.length < this.valueCount || out.length < this.count) {
      throw new RangeError(
        `${this.valueCount} values give ${this.count} features, but there are ${window.length} and room for ${out.length}`,
      );
    }
    for (let s = 0; s < signals.length; s++) {
      const { index, axes, statistics } = signals[s];
      if (axes) readMagnitude(axes[0], axes[1], axes[2], statistics.samples);
      else readChannel(window, index, this.channels, statistics.samples);
      statistics.compute();
    }
    for (let k = 0; k < correlations.length; k++) correlations[k].compute();
    for (let k = 0; k < sources.length; k++) out[k] = sources[k].values[sources[k].slot];
  }
}
