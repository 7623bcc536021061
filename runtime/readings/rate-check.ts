import { PER_SECOND, TIME_UNITS } from '../../schemas/payload-config.ts';
import type { TimePolicy } from '../../schemas/signal.ts';

const STEPS = 16;
/** Times that come in bursts show their rate only over many. */
const BURSTY_SAMPLES = 1000;
const FAR = 1.9;

/** Compares the rate of a device's or a recording's first samples with that of training. */
export class RateCheck {
  private readonly steps: number[] = [];
  private samples = 0;
  private last = Number.NaN;

  constructor(private readonly policy: TimePolicy) {}

  get isDone(): boolean {
    return this.steps.length >= STEPS && (this.policy.tolerance !== undefined || this.samples >= BURSTY_SAMPLES);
  }

  add(seconds: number): void {
    if (seconds > this.last) this.steps.push(seconds - this.last);
    if (this.steps.length > 0) this.samples++;
    this.last = seconds;
  }

  /** What to say, if the rate is far off. Gaps stretch the mean step and bursts shrink the median, so both must be. */
  verdict(): string | undefined {
    const { steps, samples, policy } = this;
    const { period } = policy;
    if (period === undefined || steps.length < 3) return undefined;
    const median = Float64Array.from(steps).sort()[steps.length >> 1];
    const mean = steps.reduce((sum, step) => sum + step) / samples;
    const step = median > period ? Math.min(median, mean) : Math.max(median, mean);
    const ratio = Math.max(step / period, period / step);
    if (ratio < FAR || median > period !== mean > period || (step < period && !this.isDone && !policy.tolerance))
      return undefined;
    const short = (value: number) => Number(value.toPrecision(3));
    const isUnit = TIME_UNITS.some((unit) => Math.abs(ratio / PER_SECOND[unit] - 1) < 0.25);
    return (
      `a sample every ${short(step)} s, ${short(ratio)} times ${step < period ? 'faster' : 'slower'} than in training ` +
      `(${short(period)} s); ${isUnit ? 'if its times are in another unit, give --time-unit' : "check the sensor's rate"}`
    );
  }
}
