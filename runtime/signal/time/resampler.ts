import type { WindowSpec } from '../../../schemas/signal.ts';

/** The grid follows a device whose rate is within this share of the model's, so that its samples pass unchanged. */
const PULL = 0.02;
/** After so many even steps, the grid moves onto the samples. */
const STEPS_TO_LOCK = 4;
/** A device whose usual step is below this many periods is averaged. */
const FASTER = 0.7;
const STEP_MEMORY = 16;
/** Times that are rounded by up to this many periods are known without the model's help. */
const ROUNDING = 0.35;

/** Takes a point, and how many of the latest samples hold all that it was made from. */
type OnPoint = (point: ArrayLike<number>, samples: number) => void;

/** The allowance is for the rounding of an epoch in seconds, which float64 holds to about 0.2 µs. */
export function isMultiple(step: number, unit: number): boolean {
  return Math.abs(step / unit - Math.round(step / unit)) < 0.01;
}

/** Turns samples in order of time, without gaps, into points one period apart. docs/model-format.md has the rules. */
export class Resampler {
  private readonly period: number;
  private readonly tolerance: number | undefined;
  private readonly tick: number | undefined;
  private readonly decimal: number;
  private readonly previous: Float64Array;
  private readonly sum: Float64Array;
  private readonly point: Float64Array;
  private readonly state = {
    /** The times of the last sample and of the next point. */
    last: Number.NaN,
    next: Number.NaN,
    /** The device's usual step, and how many steps it is a mean of. */
    usual: 0,
    steps: 0,
    /** Samples in `sum`: those since the last point. */
    summed: 0,
    evenSteps: 0,
    /** Whether the last sample had the time of the one before it, or was placed by its count for another reason. */
    shared: false,
    counted: false,
  };

  constructor(
    channels: number,
    { period = 1, tolerance, tick }: WindowSpec,
    private readonly onPoint: OnPoint,
  ) {
    this.period = period;
    this.tolerance = tolerance;
    this.tick = tick;
    this.decimal = 10 ** Math.floor(Math.log10(ROUNDING * period));
    this.previous = new Float64Array(channels);
    this.sum = new Float64Array(channels);
    this.point = new Float64Array(channels);
    this.state.usual = period;
  }

  /** The time of the last sample; NaN if there was none, or it had none. */
  get last(): number {
    return this.state.last;
  }

  get usualStep(): number {
    return this.state.usual;
  }

  /** Whether the times are too coarse to show a missing sample. */
  get isCounting(): boolean {
    return this.tolerance === undefined || this.state.counted;
  }

  /** No fewer than the points that samples up to `time` will give, unless they are counted. */
  pointsUntil(time: number): number {
    return Math.floor((time - this.state.next) / this.period + 1.5);
  }

  /** The next sample is a point as it is. */
  restart(): void {
    this.state.last = Number.NaN;
    this.state.shared = false;
  }

  push(values: ArrayLike<number>, time: number): void {
    const { state, period, previous } = this;
    const step = time - state.last;
    if (step > 0) {
      state.steps = Math.min(state.steps + 1, STEP_MEMORY);
      state.usual += (step - state.usual) / state.steps;
    }
    const isFaster = state.usual < FASTER * period;
    state.evenSteps = Math.abs(step - period) <= PULL * period ? state.evenSteps + 1 : 0;
    state.counted = step >= 0 && !isFaster && (step === 0 || state.shared || this.isTick(step));
    state.shared = step === 0;
    // At a wild enough time, adding a period changes nothing.
    const isPlaceable = step >= 0 && time + period / 4 > time;
    if (!isPlaceable || this.isCounting || state.evenSteps >= STEPS_TO_LOCK) {
      state.next = time + period;
      this.emit(values, 1);
    } else this.resample(values, time, step, isFaster);
    state.last = time;
    for (let c = 0; c < previous.length; c++) previous[c] = values[c];
  }

  /** Whether the training data's coarse clock could give this step between two evenly spaced samples. */
  private isTick(step: number): boolean {
    const { tick, period } = this;
    return tick !== undefined && isMultiple(step, tick) && (tick >= period || Math.abs(step - period) < 1.01 * tick);
  }

  private resample(values: ArrayLike<number>, time: number, step: number, isFaster: boolean): void {
    const { state, period, decimal, sum } = this;
    let tolerance = this.tolerance as number;
    if (isFaster) tolerance = Math.min(tolerance, state.usual / 4);
    else if (Math.abs(step - period) < decimal && isMultiple(step, decimal)) tolerance += decimal;
    const isOneToOne = !isFaster && state.summed === 0 && time - state.next <= tolerance;
    for (; time - state.next > tolerance; state.next += period) {
      if (isFaster && state.summed > 0) this.emitMean(state.summed + 1);
      else this.emitBetween(values, Math.max(0, (state.next - state.last) / step || 0));
    }
    const lead = time - state.next;
    if (isFaster || lead < -tolerance) {
      for (let c = 0; c < sum.length; c++) sum[c] = (state.summed > 0 ? sum[c] : 0) + values[c];
      state.summed++;
    }
    if (lead < -tolerance) return;
    state.next += period + (isOneToOne ? Math.max(-PULL * period, Math.min(lead, PULL * period)) : 0);
    if (isFaster) this.emitMean(state.summed);
    else this.emit(values, 1);
  }

  private emitMean(reach: number): void {
    const { point, sum, state } = this;
    for (let c = 0; c < point.length; c++) point[c] = sum[c] / state.summed;
    this.emit(point, reach);
  }

  private emitBetween(values: ArrayLike<number>, share: number): void {
    const { point, previous } = this;
    for (let c = 0; c < point.length; c++) point[c] = previous[c] + share * (values[c] - previous[c]);
    this.emit(point, 2);
  }

  private emit(point: ArrayLike<number>, samples: number): void {
    this.state.summed = 0;
    this.onPoint(point, samples);
  }

  save() {
    return { state: this.state, previous: [...this.previous], sum: [...this.sum] };
  }

  restore({ state, previous, sum }: ReturnType<Resampler['save']>, sources: readonly number[]): void {
    Object.assign(this.state, state);
    this.previous.set(sources.map((source) => previous[source]));
    this.sum.set(sources.map((source) => sum[source]));
  }
}
