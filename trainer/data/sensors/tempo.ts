// How often sensors report, and from that when they make a reading.

import type { JoinRule } from '../../../schemas/reading-rules.ts';
import { type OpenOptions, wantsWindows } from '../table/options.ts';
import { YEAR_2001 } from '../table/time-unit.ts';

const MAX_STEPS = 2000;
/** A step this many times the usual one is a pause. */
const PAUSE = 3.5;
/** A value is held for so many of the slowest sensor's steps, and at least a second. */
const HELD_STEPS = 10;
/** From this step on, in seconds, reports are telemetry and not a signal. */
const SLOW = 1;

/** The steps between a sensor's leading reports. */
export class Tempo {
  count = 0;
  first = Number.POSITIVE_INFINITY;
  last = Number.NEGATIVE_INFINITY;
  private readonly steps: number[] = [];
  private readonly latest = new Map<string, number>();

  add(seconds: number, owner = ''): this {
    this.count++;
    if (Number.isNaN(seconds)) return this;
    [this.first, this.last] = [Math.min(this.first, seconds), Math.max(this.last, seconds)];
    if (this.steps.length === MAX_STEPS || this.latest.size === MAX_STEPS) return this;
    const step = seconds - (this.latest.get(owner) ?? Number.NaN);
    if (step >= 0) this.steps.push(step);
    this.latest.set(owner, seconds);
    return this;
  }

  /** Its times are dates. Smaller ones count from the start of something, so equal ones need not be simultaneous. */
  get isDated(): boolean {
    return this.first >= YEAR_2001 && this.first < Infinity;
  }

  get median(): number {
    return this.quantile(0.5);
  }

  /** Without the rare long pauses. Unlike the median, it also suits samples that come in bursts. */
  get mean(): number {
    const limit = HELD_STEPS * this.quantile(this.steps.length < 400 ? 0.9 : 0.995) || Number.POSITIVE_INFINITY;
    const usual = this.steps.filter((step) => step <= limit);
    return usual.length > 0 ? usual.reduce((sum, step) => sum + step) / usual.length : Number.POSITIVE_INFINITY;
  }

  /** The share of steps that are pauses. */
  get pauses(): number {
    const limit = PAUSE * this.median;
    return this.steps.filter((step) => step > limit).length / (this.steps.length || 1);
  }

  overlaps(other: Tempo): boolean {
    const shared = Math.min(this.last, other.last) - Math.max(this.first, other.first);
    return shared > 0 && shared >= Math.min(this.last - this.first, other.last - other.first) / 2;
  }

  private quantile(share: number): number {
    return Float64Array.from(this.steps).sort()[Math.floor(share * this.steps.length)] ?? Number.POSITIVE_INFINITY;
  }
}

const tidy = (seconds: number) => Number(seconds.toPrecision(5));

/** The first of the fastest, so that jitter does not choose among equals. */
function fastest(steps: number[]): number {
  const least = Math.min(...steps);
  return steps.findIndex((step) => step <= 1.05 * least);
}

/**
 * A signal's fastest sensor leads. Series that report only changes make a reading whenever one does, or for windows at
 * a steady rate. `takesTurns`: each report is a row of its own in the file, as in a dashboard's export.
 */
export function ruleFor(tempos: Tempo[], options: OpenOptions, takesTurns = false): JoinRule {
  const { hold, sampleRate, maxAge, model } = options;
  if (model?.readings?.sensors) {
    const { lead, period, maxAge: trained } = model.readings;
    return { lead, period, maxAge: maxAge ?? trained };
  }
  const steps = tempos.map(({ mean }) => mean);
  if (!steps.some(Number.isFinite)) return { lead: fastest(tempos.map(({ count }) => 1 / count)), maxAge };
  const isSlow = Math.min(...steps) >= SLOW;
  const isOnChange = tempos.map(({ pauses }, at) => steps[at] >= SLOW && (pauses > 0.2 || steps[at] === Infinity));
  if (hold || (isSlow && isOnChange[fastest(steps)])) {
    const usual = Math.min(...tempos.map(({ median, mean }) => median || mean));
    const period = sampleRate ? 1 / sampleRate : (model?.stream?.window.period ?? tidy(usual));
    return { period: wantsWindows(options) || sampleRate ? period : undefined, maxAge };
  }
  const age = isOnChange.includes(true) ? undefined : tidy(Math.max(SLOW, HELD_STEPS * Math.max(...steps)));
  if (sampleRate) return { period: 1 / sampleRate, maxAge: maxAge ?? age };
  return { lead: isSlow && takesTurns ? undefined : fastest(steps), maxAge: maxAge ?? age };
}
