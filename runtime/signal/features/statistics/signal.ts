import { Slot } from './layout.ts';
import { type Pass, Sum } from './loops.ts';
import type { Workspace } from './workspace.ts';

/** Floors inside logarithms: float32's resolution at the signal's level, and a last one for a signal of zeros. */
const RESOLUTION = 2 ** -24;
const LEAST_SPREAD = 1e-18;
/** A band's floor, as a share of the signal's variance. */
const LEAST_SHARE = 1e-8;

/** What a signal is needed for: its own features by slot, and correlations of its values or of its steps. */
export interface Demand {
  slots: number[];
  isCorrelated: boolean;
}

/**
 * The features of one channel or magnitude. Each pass over the samples runs only if something needs it, and its
 * arithmetic never depends on what else is needed. Numbers travel in fields and arrays: as arguments they would be boxed.
 */
export class SignalStatistics {
  readonly centred: Float64Array;
  variance = Number.NaN;
  stepVariance = Number.NaN;
  private readonly ranks: Int32Array;
  private readonly bands: Int32Array;
  private readonly needsMeans: boolean;
  private readonly sumMoments: Pass | undefined;
  private readonly sumBands: Pass | undefined;
  private readonly findRanks: Pass | undefined;

  /** `read` puts the signal in the workspace's `samples`, and `values` gets its features by slot. */
  constructor(
    private readonly workspace: Workspace,
    private readonly read: Pass,
    { slots, isCorrelated }: Demand,
    private readonly values: Float64Array,
  ) {
    const { loops, layout, samples, means, sums } = workspace;
    const uses = (...wanted: number[]) => wanted.some((slot) => slots.includes(slot));
    this.centred = workspace.centred(isCorrelated);
    this.ranks = layout.ranks.map((rank, k) => (uses(Slot.percentiles + k) ? rank : -1));
    this.bands = Int32Array.from(slots.filter((slot) => slot >= Slot.bands).map((slot) => slot - Slot.bands));
    this.findRanks = this.ranks.some((rank) => rank >= 0) ? workspace.findRanks() : undefined;
    this.sumBands = this.bands.length > 0 ? workspace.sumBands(this.centred) : undefined;
    const usesMoment = uses(Slot.deviation, Slot.skew, Slot.kurtosis, Slot.stepSize, Slot.stepSkew, Slot.rises);
    const needsMoments = isCorrelated || this.bands.length > 0 || usesMoment;
    this.sumMoments = needsMoments ? loops.moments(samples, means, this.centred, sums) : undefined;
    this.needsMeans = needsMoments || uses(Slot.mean) || slots.some((slot) => slot >= Slot.segments);
  }

  /** Fills `values` from the workspace's window. */
  compute(): void {
    this.read();
    if (this.needsMeans) this.computeMeans();
    if (this.sumMoments) this.computeMoments(this.sumMoments);
    if (this.sumBands) this.computeBands(this.sumBands);
    if (this.findRanks) this.computePercentiles(this.findRanks);
  }

  private computeMeans(): void {
    const { values, workspace } = this;
    const { samples, means, sums } = workspace;
    const { segmentEdges } = workspace.layout;
    const size = samples.length | 0;
    workspace.sumSegments();
    let sum = 0;
    for (let k = 0; k + 1 < segmentEdges.length; k++) {
      values[Slot.segments + k] = sums[k] / (segmentEdges[k + 1] - segmentEdges[k]);
      sum += sums[k];
    }
    means[0] = sum / size;
    means[1] = (samples[size - 1] - samples[0]) / (size - 1);
    values[Slot.mean] = means[0];
  }

  private computeMoments(sumMoments: Pass): void {
    const { values } = this;
    const { samples, means, sums } = this.workspace;
    const size = samples.length | 0;
    sumMoments();
    const floor = RESOLUTION * Math.abs(means[0]) + LEAST_SPREAD;

    const squares = sums[Sum.squares];
    const variance = squares / size;
    const deviation = Math.sqrt(variance);
    this.variance = variance;
    values[Slot.deviation] = Math.log(deviation + floor);
    values[Slot.skew] = variance > 0 ? sums[Sum.cubes] / (squares * deviation) : 0;
    values[Slot.kurtosis] = variance > 0 ? Math.log(sums[Sum.fourths] / (squares * variance)) : 0;

    const steps = size - 1;
    const stepSquares = sums[Sum.stepSquares];
    this.stepVariance = stepSquares / steps;
    values[Slot.stepSize] = Math.log(sums[Sum.stepSizes] / steps + floor);
    values[Slot.stepSkew] = stepSquares > 0 ? sums[Sum.stepCubes] / (stepSquares * Math.sqrt(this.stepVariance)) : 0;
    values[Slot.rises] = sums[Sum.stepSigns] / steps;
  }

  private computePercentiles(findRanks: Pass): void {
    const { ranks, values, workspace } = this;
    for (let k = 0; k < ranks.length; k++) workspace.ranks[k] = ranks[k];
    findRanks();
    for (let k = 0; k < ranks.length; k++) values[Slot.percentiles + k] = workspace.sums[k];
  }

  private computeBands(sumBands: Pass): void {
    const { bands, values, variance } = this;
    const { sums, layout } = this.workspace;
    const { bandEdges } = layout;
    sumBands();
    for (let k = 0; k < bands.length; k++) {
      const band = bands[k];
      const bins = bandEdges[band + 1] - bandEdges[band];
      values[Slot.bands + band] = variance > 0 ? Math.log(sums[band] / (bins * variance) + LEAST_SHARE) : 0;
    }
  }
}

/** Pearson's correlations of two computed signals and of their steps: 0 if either is constant. */
export class Correlation {
  private readonly sumProducts: Pass;

  /** `values` gets the correlation of the samples, then that of the steps. */
  constructor(
    private readonly workspace: Workspace,
    private readonly first: SignalStatistics,
    private readonly second: SignalStatistics,
    private readonly values: Float64Array,
  ) {
    const { loops, samples, sums } = workspace;
    this.sumProducts = loops.products(first.centred, second.centred, samples.length, sums);
  }

  compute(): void {
    const { first, second, values } = this;
    const { samples, sums } = this.workspace;
    const size = samples.length | 0;
    this.sumProducts();
    const scale = size * Math.sqrt(first.variance * second.variance);
    const stepScale = (size - 1) * Math.sqrt(first.stepVariance * second.stepVariance);
    values[0] = scale > 0 ? sums[0] / scale : 0;
    values[1] = stepScale > 0 ? sums[1] / stepScale : 0;
  }
}
