import { parseTime } from '../../runtime/signal/time.ts';
import { TwinedgeError, UsageError } from '../../schemas/errors.ts';
import { MAX_WINDOW, MIN_WINDOW, type WindowSpec } from '../../schemas/signal.ts';
import { quote } from './table.ts';

export type Length = { flag: string; text: string } & ({ samples: number } | { seconds: number });

/** The time column's name, and its leading cells with the recording of each. */
interface Clock {
  path: string;
  column: string;
  times: string[];
  recordings: string[];
}

const UNITS: Record<string, number> = { ns: 1e-9, us: 1e-6, µs: 1e-6, ms: 1e-3, s: 1, min: 60, h: 3600 };
// Two samples may go missing without a gap. The half keeps the limit away from the steps of a regular clock.
const GAP_PERIODS = 3.5;
const MAX_HOP = 2 ** 31 - 1;

/** Reads `128` or `2.56s`. */
export function parseLength(flag: string, value: number | string): Length {
  const text = `${value}`.trim();
  const [, amount, unit] = /^(\d+(?:\.\d*)?|\.\d+) *([a-zµ]*)$/.exec(text) ?? [];
  if (+amount > 0 && unit === '' && Number.isInteger(+amount)) return { flag, text, samples: +amount };
  if (+amount > 0 && Object.hasOwn(UNITS, unit)) return { flag, text, seconds: +amount * UNITS[unit] };
  throw new UsageError(`--${flag} is ${quote(text)}; give a count of samples, or a duration such as 2.56s or 500ms`);
}

/** A move of the clock, and how many samples carried the time before it. */
interface Tick {
  step: number;
  samples: number;
  /** The step before this one; infinite at the start of a recording. */
  previous: number;
}

function ticksOf({ times, recordings }: Clock): Tick[] {
  const ticks: Tick[] = [];
  const latest = new Map<string, { time: number; samples: number; previous: number }>();
  for (const [row, cell] of times.entries()) {
    const time = parseTime(cell);
    const before = latest.get(recordings[row]);
    if (Number.isNaN(time)) continue;
    if (before?.time === time) before.samples++;
    else {
      const step = before ? time - before.time : Number.POSITIVE_INFINITY;
      if (before) ticks.push({ step, samples: before.samples, previous: before.previous });
      latest.set(recordings[row], { time, samples: 1, previous: step });
    }
  }
  return ticks;
}

function periodOf(ticks: Tick[], gap: number): number {
  // At the start and after a gap, samples may begin in the middle of a coarse tick.
  const whole = ticks.filter(({ previous }) => Math.abs(previous) <= gap);
  const counted = whole.length > 0 ? whole : ticks;
  return counted.reduce((sum, { step }) => sum + step, 0) / counted.reduce((sum, { samples }) => sum + samples, 0);
}

function tidy(seconds: number): number {
  return Number(seconds.toPrecision(5));
}

/**
 * A steady clock's gap is a few of its steps. Where steps scatter, because of jitter or because samples arrive in
 * bursts, the gap is also twice the longest step that keeps recurring. The period is a mean over samples, so a clock
 * that ticks more slowly than the sensor still gives the sensor's rate.
 */
function measure(clock: Clock): Pick<WindowSpec, 'period' | 'gap'> {
  const all = ticksOf(clock);
  const ticks = all.filter(({ step }) => step > 0).sort((a, b) => a.step - b.step);
  if (ticks.length < all.length * 0.6 && all.length >= 10) {
    throw new TwinedgeError(
      `${clock.path}: column ${quote(clock.column)} often goes backwards; sort the rows by time, oldest first, ` +
        'or name the column that tells interleaved recordings apart with --recording',
    );
  }
  if (ticks.length === 0) return {};
  const middle = (ticks.length - 1) >> 1;
  const median = ticks[middle].step;
  const regular = ticks.filter(({ step }) => Math.abs(step - median) <= median / 4);
  const isSteady = regular.length >= 0.8 * ticks.length;
  const recurring = ticks[Math.max(middle, ticks.length - Math.max(5, Math.ceil(ticks.length / 50)))].step;
  const gap = Math.max(GAP_PERIODS * median, isSteady ? 0 : 2 * recurring);
  return {
    period: tidy(periodOf(isSteady ? regular : all.filter(({ step }) => Math.abs(step) <= gap), gap)),
    gap: tidy(gap),
  };
}

/** Seconds in a unit of the time column. Small numbers do not show their unit, but a name such as `time_ms` does. */
export function clockUnit({ column, times }: Clock): number {
  const unit = /(?:^|[^a-z])(ms|us|µs|ns|milli|micro|nano)(?:s|secs?|seconds)?(?:$|[^a-z])/.exec(
    column.replace(/([a-z])([A-Z])/g, '$1 $2').toLowerCase(),
  )?.[1];
  const isAsWritten = times.every((cell) => cell === '' || parseTime(cell) === Number(cell));
  return unit && isAsWritten ? (UNITS[unit] ?? UNITS[unit === 'micro' ? 'us' : `${unit[0]}s`]) : 1;
}

/** Turns the window and the hop into samples, and finds the period and the gap. */
export function windowSpec(window: Length, hop: Length, clock: Clock | undefined): WindowSpec {
  const timing = clock ? measure(clock) : {};
  const period = clock && timing.period && tidy(timing.period * clockUnit(clock));
  const inSamples = (length: Length, least: number, most: number) => {
    const call = `--${length.flag} ${length.text}`;
    let samples: number;
    if ('samples' in length) samples = length.samples;
    else if (period) samples = Math.round(length.seconds / period);
    else {
      const lack = clock ? `column ${quote(clock.column)} has no rising times` : 'there is no time column';
      throw new UsageError(`${call} is a duration, but ${lack}; name one with --time, or give a count of samples`);
    }
    if (samples >= least && samples <= most) return samples;
    const count = 'samples' in length ? '' : ` (${samples} samples, with one every ${period} s)`;
    throw new UsageError(`${call}${count} is out of range; give ${least} to ${most} samples`);
  };
  return { size: inSamples(window, MIN_WINDOW, MAX_WINDOW), hop: inSamples(hop, 1, MAX_HOP), ...timing };
}

/** Spreadsheets count days from 1900. Read as seconds, those of this century have a tiny and odd period. */
export function looksLikeDays({ times }: Clock, { period }: WindowSpec): boolean {
  const first = Number(times[0]);
  return (
    period !== undefined &&
    first > 36_500 &&
    first < 73_000 &&
    Number(period.toPrecision(3)) !== period &&
    period < 0.05
  );
}
