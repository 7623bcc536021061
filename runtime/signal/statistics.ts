import { type SignalLayout, Slot } from './catalogue.ts';
import { PowerSpectrum } from './fft.ts';
import { OrderStatistics } from './order.ts';

/** Floors inside logarithms: float32's resolution at the signal's level, and a last one for a signal of zeros. */
const RESOLUTION = 2 ** -24;
const LEAST_SPREAD = 1e-12;
/** A band's floor, as a share of the signal's variance. */
const LEAST_SHARE = 1e-6;

/** Scratch space that all signals of an extractor share, since they are computed one after another. */
export class Workspace {
  readonly layout: SignalLayout;
  readonly centred: Float64Array;
  private order: OrderStatistics | undefined;
  private spectrum: PowerSpectrum | undefined;

  constructor(layout: SignalLayout, size: number) {
    this.layout = layout;
    this.centred = new Float64Array(size);
  }

  orderStatistics(): OrderStatistics {
    this.order ??= new OrderStatistics(this.centred.length);
    return this.order;
  }

  powerSpectrum(): PowerSpectrum {
    this.spectrum ??= new PowerSpectrum(taper(this.centred.length));
    return this.spectrum;
  }
}

/** Hann's taper, of unit energy. */
function taper(size: number): Float64Array {
  const weights = Float64Array.from({ length: size }, (_, i) => Math.sin((Math.PI * (i + 0.5)) / size) ** 2);
  const norm = Math.sqrt(weights.reduce((sum, weight) => sum + weight * weight, 0));
  return weights.map((weight) => weight / norm);
}

/** What a signal is needed for: its own features by slot, and correlations of its values or of its steps. */
export interface Demand {
  slots: number[];
  correlated: boolean;
  stepsCorrelated: boolean;
}

/**
 * The features of one channel or magnitude. Each pass over the samples runs only if something needs it, and its
 * arithmetic never depends on what else is needed. Numbers travel in fields and arrays: as arguments they would be boxed.
 */
export class SignalStatistics {
  readonly samples: Float32Array;
  /** The features, by slot. */
  readonly values = new Float64Array(Slot.count);
  mean = Number.NaN;
  variance = Number.NaN;
  stepMean = Number.NaN;
  stepVariance = Number.NaN;
  private floor = Number.NaN;
  private readonly workspace: Workspace;
  private readonly ranks: Int32Array;
  private readonly segments: Int32Array;
  private readonly bands: Int32Array;
  private readonly order: OrderStatistics | undefined;
  private readonly spectrum: PowerSpectrum | undefined;
  private readonly needsMean: boolean;
  private readonly needsMoments: boolean;
  private readonly needsSteps: boolean;

  constructor(workspace: Workspace, { slots, correlated, stepsCorrelated }: Demand) {
    const uses = (...wanted: number[]) => wanted.some((slot) => slots.includes(slot));
    const within = (from: number, to: number) =>
      Int32Array.from(slots.filter((slot) => slot >= from && slot < to).map((slot) => slot - from));
    this.workspace = workspace;
    this.samples = new Float32Array(workspace.centred.length);
    this.ranks = workspace.layout.ranks.map((rank, k) => (uses(Slot.percentiles + k) ? rank : -1));
    this.segments = within(Slot.segments, Slot.bands);
    this.bands = within(Slot.bands, Slot.count);
    this.order = this.ranks.some((rank) => rank >= 0) ? workspace.orderStatistics() : undefined;
    this.spectrum = this.bands.length > 0 ? workspace.powerSpectrum() : undefined;
    this.needsMoments = correlated || this.bands.length > 0 || uses(Slot.deviation, Slot.skew, Slot.kurtosis);
    this.needsMean = this.needsMoments || uses(Slot.mean, Slot.stepSize);
    this.needsSteps = stepsCorrelated || uses(Slot.stepSize, Slot.stepSkew, Slot.rises);
  }

  /** Fills `values` from `samples`. */
  compute(): void {
    if (this.needsMean) this.computeMean();
    if (this.needsMoments) this.computeMoments();
    if (this.needsSteps) this.computeSteps();
    if (this.spectrum) this.computeBands(this.spectrum);
    this.order?.find(this.samples, this.ranks, this.values, Slot.percentiles);
    this.computeSegments();
  }

  private computeMean(): void {
    const { samples } = this;
    let sum = 0;
    for (let i = 0; i < samples.length; i++) sum += samples[i];
    this.mean = sum / samples.length;
    this.floor = RESOLUTION * Math.abs(this.mean) + LEAST_SPREAD;
    this.values[Slot.mean] = this.mean;
  }

  private computeMoments(): void {
    const { samples, values, mean } = this;
    const { centred } = this.workspace;
    const size = samples.length;
    let squares = 0;
    let cubes = 0;
    let fourths = 0;
    for (let i = 0; i < size; i++) {
      const value = samples[i] - mean;
      const square = value * value;
      centred[i] = value;
      squares += square;
      cubes += square * value;
      fourths += square * square;
    }
    const variance = squares / size;
    const deviation = Math.sqrt(variance);
    this.variance = variance;
    values[Slot.deviation] = Math.log(deviation + this.floor);
    values[Slot.skew] = variance > 0 ? cubes / (squares * deviation) : 0;
    values[Slot.kurtosis] = variance > 0 ? Math.log(fourths / (squares * variance)) : 0;
  }

  private computeSteps(): void {
    const { samples, values } = this;
    const count = samples.length - 1;
    const mean = (samples[count] - samples[0]) / count;
    let sizes = 0;
    let squares = 0;
    let cubes = 0;
    let signs = 0;
    for (let i = 0; i < count; i++) {
      const step = samples[i + 1] - samples[i];
      const value = step - mean;
      sizes += Math.abs(step);
      squares += value * value;
      cubes += value * value * value;
      signs = (signs + +(step > 0) - +(step < 0)) | 0;
    }
    this.stepMean = mean;
    this.stepVariance = squares / count;
    values[Slot.stepSize] = Math.log(sizes / count + this.floor);
    values[Slot.stepSkew] = squares > 0 ? cubes / (squares * Math.sqrt(squares / count)) : 0;
    values[Slot.rises] = signs / count;
  }

  private computeBands(spectrum: PowerSpectrum): void {
    const { bands, values } = this;
    const { bandEdges } = this.workspace.layout;
    const { power } = spectrum;
    const floor = LEAST_SHARE * this.variance + this.floor * this.floor;
    spectrum.compute(this.workspace.centred);
    for (let k = 0; k < bands.length; k++) {
      const from = bandEdges[bands[k]];
      const to = bandEdges[bands[k] + 1];
      let sum = 0;
      for (let bin = from; bin < to; bin++) sum += power[bin];
      values[Slot.bands + bands[k]] = Math.log(sum / (to - from) + floor);
    }
  }

  private computeSegments(): void {
    const { samples, segments, values } = this;
    const { segmentEdges } = this.workspace.layout;
    for (let k = 0; k < segments.length; k++) {
      const from = segmentEdges[segments[k]];
      const to = segmentEdges[segments[k] + 1];
      let sum = 0;
      for (let i = from; i < to; i++) sum += samples[i];
      values[Slot.segments + segments[k]] = sum / (to - from);
    }
  }
}

/** Writes Pearson's correlation of two computed signals to `out[at]`: 0 if either is constant. */
export function correlate(a: SignalStatistics, b: SignalStatistics, out: Float32Array, at: number): void {
  const { samples: x, mean: xMean } = a;
  const { samples: y, mean: yMean } = b;
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += (x[i] - xMean) * (y[i] - yMean);
  const scale = x.length * Math.sqrt(a.variance * b.variance);
  out[at] = scale > 0 ? sum / scale : 0;
}

/** The same for their steps. */
export function correlateSteps(a: SignalStatistics, b: SignalStatistics, out: Float32Array, at: number): void {
  const { samples: x, stepMean: xMean } = a;
  const { samples: y, stepMean: yMean } = b;
  let sum = 0;
  let xLast = x[0];
  let yLast = y[0];
  for (let i = 1; i < x.length; i++) {
    sum += (x[i] - xLast - xMean) * (y[i] - yLast - yMean);
    xLast = x[i];
    yLast = y[i];
  }
  const scale = (x.length - 1) * Math.sqrt(a.stepVariance * b.stepVariance);
  out[at] = scale > 0 ? sum / scale : 0;
}
