import { type SignalLayout, Slot } from './catalogue.ts';
import { PowerSpectrum } from './fft.ts';
import { OrderStatistics } from './order.ts';

/** Floors inside logarithms: float32's resolution at the signal's level, and a last one for a signal of zeros. */
const RESOLUTION = 2 ** -24;
const LEAST_SPREAD = 1e-18;
/** A band's floor, as a share of the signal's variance. */
const LEAST_SHARE = 1e-8;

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

/**
 * Tukey's taper, of unit energy: flat but for an eighth at each end. It stops strong lines leaking into weak bands,
 * and unlike Hann's it loses little of a gesture or an impact that is not in the middle.
 */
function taper(size: number): Float64Array {
  const weights = Float64Array.from({ length: size }, (_, i) => {
    const fromEnd = Math.min(i + 0.5, size - i - 0.5) / size;
    return Math.sin((Math.PI / 2) * Math.min(1, 8 * fromEnd)) ** 2;
  });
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
  readonly samples: Float64Array;
  /** The features, by slot. */
  readonly values: Float64Array;
  mean = Number.NaN;
  variance = Number.NaN;
  stepMean = Number.NaN;
  stepVariance = Number.NaN;
  private floor = Number.NaN;
  private readonly workspace: Workspace;
  private readonly ranks: Int32Array;
  private readonly bands: Int32Array;
  private readonly order: OrderStatistics | undefined;
  private readonly spectrum: PowerSpectrum | undefined;
  private readonly needsMeans: boolean;
  private readonly needsMoments: boolean;
  private readonly needsSteps: boolean;

  constructor(workspace: Workspace, { slots, correlated, stepsCorrelated }: Demand) {
    const uses = (...wanted: number[]) => wanted.some((slot) => slots.includes(slot));
    this.workspace = workspace;
    this.samples = new Float64Array(workspace.centred.length);
    this.values = new Float64Array(Slot.bands + workspace.layout.bandEdges.length);
    this.ranks = workspace.layout.ranks.map((rank, k) => (uses(Slot.percentiles + k) ? rank : -1));
    this.bands = Int32Array.from(slots.filter((slot) => slot >= Slot.bands).map((slot) => slot - Slot.bands));
    this.order = this.ranks.some((rank) => rank >= 0) ? workspace.orderStatistics() : undefined;
    this.spectrum = this.bands.length > 0 ? workspace.powerSpectrum() : undefined;
    this.needsMoments = correlated || this.bands.length > 0 || uses(Slot.deviation, Slot.skew, Slot.kurtosis);
    const usesSegment = slots.some((slot) => slot >= Slot.segments && slot < Slot.bands);
    this.needsMeans = this.needsMoments || usesSegment || uses(Slot.mean, Slot.stepSize);
    this.needsSteps = stepsCorrelated || uses(Slot.stepSize, Slot.stepSkew, Slot.rises);
  }

  /** Fills `values` from `samples`. */
  compute(): void {
    if (this.needsMeans) this.computeMeans();
    if (this.needsMoments) this.computeMoments();
    if (this.needsSteps) this.computeSteps();
    if (this.spectrum) this.computeBands(this.spectrum);
    this.order?.find(this.samples, this.ranks, this.values, Slot.percentiles);
  }

  private computeMeans(): void {
    const { samples, values } = this;
    const { segmentEdges } = this.workspace.layout;
    let sum = 0;
    for (let k = 1; k < segmentEdges.length; k++) {
      const from = segmentEdges[k - 1];
      const to = segmentEdges[k];
      let part = 0;
      for (let i = from; i < to; i++) part += samples[i];
      values[Slot.segments + k - 1] = part / (to - from);
      sum += part;
    }
    this.mean = sum / samples.length;
    this.floor = RESOLUTION * Math.abs(this.mean) + LEAST_SPREAD;
    values[Slot.mean] = this.mean;
  }

  private computeMoments(): void {
    const { samples, values, mean } = this;
    const { centred } = this.workspace;
    const size = samples.length | 0;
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
    const count = (samples.length - 1) | 0;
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
    const { bands, values, variance } = this;
    const { bandEdges } = this.workspace.layout;
    const { power } = spectrum;
    spectrum.compute(this.workspace.centred);
    for (let k = 0; k < bands.length; k++) {
      const from = bandEdges[bands[k]];
      const to = bandEdges[bands[k] + 1];
      let sum = 0;
      for (let bin = from; bin < to; bin++) sum += power[bin];
      values[Slot.bands + bands[k]] = variance > 0 ? Math.log(sum / ((to - from) * variance) + LEAST_SHARE) : 0;
    }
  }
}

/** Pearson's correlations of two computed signals and of their steps: 0 if either is constant. */
export class Correlation {
  /** Of the values, then of the steps. Each holds only if both signals were told of that demand. */
  readonly values = new Float64Array(2);
  private readonly first: SignalStatistics;
  private readonly second: SignalStatistics;

  constructor(first: SignalStatistics, second: SignalStatistics) {
    this.first = first;
    this.second = second;
  }

  /** One pass for both, since loading the samples costs more than the second sum. */
  compute(): void {
    const { first, second, values } = this;
    const { samples: x, mean: xMean, stepMean: xStepMean } = first;
    const { samples: y, mean: yMean, stepMean: yStepMean } = second;
    const size = x.length | 0;
    let xLast = x[0];
    let yLast = y[0];
    let sum = (xLast - xMean) * (yLast - yMean);
    let stepSum = 0;
    for (let i = 1; i < size; i++) {
      const xNow = x[i];
      const yNow = y[i];
      sum += (xNow - xMean) * (yNow - yMean);
      stepSum += (xNow - xLast - xStepMean) * (yNow - yLast - yStepMean);
      xLast = xNow;
      yLast = yNow;
    }
    const scale = size * Math.sqrt(first.variance * second.variance);
    const stepScale = (size - 1) * Math.sqrt(first.stepVariance * second.stepVariance);
    values[0] = scale > 0 ? sum / scale : 0;
    values[1] = stepScale > 0 ? stepSum / stepScale : 0;
  }
}
