import { isMultiple } from '../../../runtime/signal/time/resampler.ts';
import { secondsOf } from '../../../runtime/signal/time/time.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { MAX_GAP_PERIODS, type TimePolicy } from '../../../schemas/signal.ts';
import { quote } from '../../base/messages.ts';
import type { Times } from '../table/time-unit.ts';

/** Leading times, with the joined inputs of each row. */
export interface Clock extends Times {
  readings: string[];
  /** Seconds in a unit of the times, if they do not show that. */
  unit?: number;
}

// Two samples may go missing without a gap. The half keeps the limit away from the steps of a regular clock.
const GAP_PERIODS = 3.5;
const TOLERANCE_PERIODS = 0.1;
const REORDER = 8;

interface Row {
  time: number;
  reading: string;
}

/** A move of the clock, and how many samples carried the time before it. */
interface Tick {
  step: number;
  samples: number;
  /** The step before this one; infinite at the start of a recording. */
  previous: number;
}

const tidy = (seconds: number) => Number(seconds.toPrecision(5));

function recordingsOf({ times, recordings, readings }: Clock, unit: number | undefined): Row[][] {
  const rows = new Map<string, Row[]>();
  for (const [at, cell] of times.entries()) {
    const time = secondsOf(cell, unit);
    if (!rows.has(recordings[at])) rows.set(recordings[at], []);
    if (!Number.isNaN(time)) rows.get(recordings[at])?.push({ time, reading: readings[at] });
  }
  return [...rows.values()];
}

/** Under a coarse clock, readings change about as often within one time as overall. Duplicates never do. */
function sharesTimes(recordings: Row[][]): boolean {
  const [within, between] = [0, 1].map(() => ({ pairs: 0, changes: 0 }));
  for (const rows of recordings) {
    for (let at = 1; at < rows.length; at++) {
      const tally = rows[at].time === rows[at - 1].time ? within : between;
      tally.pairs++;
      if (rows[at].reading !== rows[at - 1].reading) tally.changes++;
    }
  }
  const overall = (within.changes + between.changes) / (within.pairs + between.pairs);
  return within.pairs > between.pairs / 100 && within.changes / within.pairs >= overall / 2;
}

function withoutDuplicates(rows: Row[], sharedTimes: boolean): number[] {
  const seen = new Set<string>();
  const times: number[] = [];
  for (const { time, reading } of rows) {
    const name = `${time} ${reading}`;
    if (!seen.has(name) || (sharedTimes && time === times.at(-1))) times.push(time);
    seen.add(name);
  }
  return times;
}

function inOrder(times: number[]): number[] {
  const sorted: number[] = [];
  for (const time of times) {
    let at = sorted.length;
    while (at > 0 && sorted[at - 1] > time && sorted.length - at <= REORDER) at--;
    sorted.splice(sorted.length - at > REORDER ? sorted.length : at, 0, time);
  }
  return sorted;
}

function ticksOf(times: number[]): Tick[] {
  const ticks: Tick[] = [];
  for (let at = 1, samples = 1; at < times.length; at++, samples++) {
    if (times[at] === times[at - 1]) continue;
    ticks.push({ step: times[at] - times[at - 1], samples, previous: ticks.at(-1)?.step ?? Number.POSITIVE_INFINITY });
    samples = 0;
  }
  return ticks;
}

function periodOf(ticks: Tick[], gap: number): number {
  // At the start and after a gap, samples may begin in the middle of a coarse tick.
  const whole = ticks.filter(({ previous }) => Math.abs(previous) <= gap);
  const counted = whole.length > 0 ? whole : ticks;
  return counted.reduce((sum, { step }) => sum + step, 0) / counted.reduce((sum, { samples }) => sum + samples, 0);
}

/** Whether these positions come at a beat, as the odd steps of a rounded clock do and lost samples do not. */
function keepsBeat(positions: number[]): boolean {
  const spacings = Int32Array.from(positions.slice(1), (position, at) => position - positions[at]).sort();
  const quartile = (which: number) => spacings[(which * spacings.length) >> 2];
  return spacings.length >= 3 && quartile(3) <= 1.25 * quartile(1) + 1;
}

/** Evenly spaced times that are rounded take two steps, one last decimal apart. Gives that decimal if it matters. */
function roundingOf(steps: number[], median: number): number | undefined {
  const tick = 10 ** Math.floor(Math.log10(1.01 * median));
  return [tick, tick / 10].find((unit) => {
    if (unit < (TOLERANCE_PERIODS * median) / 2 || !steps.every((step) => isMultiple(step, unit))) return false;
    const usual = Math.round(median / unit);
    const counts = steps.map((step) => Math.round(step / unit));
    return [usual - 1, usual + 1].some((other) => {
      const positions = counts.flatMap((count, at) => (count === other ? [at] : []));
      const rest = counts.filter((count) => count !== usual && count !== other).length;
      return positions.length > 10 * rest && (Math.min(usual, other) > 1 || keepsBeat(positions));
    });
  });
}

/**
 * A steady clock's gap is a few of its steps. Where steps scatter, because of jitter or because samples arrive in
 * bursts, the gap is also twice the longest step that keeps recurring. The period is a mean over samples, so a clock
 * that ticks more slowly than the sensor still gives the sensor's rate.
 */
export function measure(clock: Clock): TimePolicy {
  const { unit } = clock;
  const recordings = recordingsOf(clock, unit);
  const sharedTimes = sharesTimes(recordings);
  const times = recordings.map((rows) => withoutDuplicates(rows, sharedTimes));
  const written = times.flatMap(ticksOf);
  if (written.filter(({ step }) => step > 0).length < written.length * 0.6 && written.length >= 10) {
    throw new TwinedgeError(
      `${clock.path}: column ${quote(clock.column)} often goes backwards; sort the rows by time, oldest first, ` +
        'or name the column that tells interleaved recordings apart with --recording',
    );
  }
  const all = times.map(inOrder).flatMap(ticksOf);
  const steps = Float64Array.from(all, ({ step }) => step)
    .filter((step) => step > 0)
    .sort();
  if (steps.length === 0) return {};
  const middle = (steps.length - 1) >> 1;
  const median = steps[middle];
  const near = (share: number) => all.filter(({ step }) => Math.abs(step - median) <= share * median);
  const isSteady = near(0.25).length >= 0.8 * steps.length;
  const recurring = steps[Math.max(middle, steps.length - Math.max(5, Math.ceil(steps.length / 50)))];
  const gap = Math.max(GAP_PERIODS * median, isSteady ? 0 : 2 * recurring);
  const unbroken = all.filter(({ step }) => Math.abs(step) <= gap);
  const rising = unbroken.map(({ step }) => step).filter((step) => step > 0);
  const tick = sharedTimes ? median : roundingOf(rising, median);
  const period = periodOf(isSteady ? near(tick ? 0.25 : 0.6) : unbroken, gap);
  // Times that come in bursts say when samples were sent, not when they were taken.
  const isBursty = steps[Math.floor(steps.length / 3)] < period / 8 || gap > (MAX_GAP_PERIODS / 2) * period;
  return {
    period: tidy(period),
    gap: tidy(gap),
    reorder: REORDER,
    ...(!isBursty && { tolerance: tidy(TOLERANCE_PERIODS * period) }),
    ...(tick && { tick: tidy(tick) }),
    ...(sharedTimes && { sharedTimes }),
    ...(unit && { unit }),
  };
}
