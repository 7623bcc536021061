import { UsageError } from '../../../schemas/errors.ts';
import { MAX_WINDOW, MIN_WINDOW, type TimePolicy, type WindowSpec } from '../../../schemas/signal.ts';
import { quote } from '../../base/messages.ts';
import { hasAxes, UNITS, YEAR_2001 } from '../table/time-unit.ts';
import { type Clock, measure } from './clock.ts';

export type Length = { flag: string; text: string } & ({ samples: number } | { seconds: number });

const MAX_HOP = 2 ** 31 - 1;

/** Reads `128` or `2.56s`. */
export function parseLength(flag: string, value: number | string): Length {
  const text = `${value}`.trim();
  const [, amount, unit] = /^(\d+(?:\.\d*)?|\.\d+) *([a-zµ]*)$/.exec(text) ?? [];
  if (+amount > 0 && unit === '' && Number.isInteger(+amount)) return { flag, text, samples: +amount };
  if (+amount > 0 && Object.hasOwn(UNITS, unit)) return { flag, text, seconds: +amount * UNITS[unit] };
  throw new UsageError(`--${flag} is ${quote(text)}; give a count of samples, or a duration such as 2.56s or 500ms`);
}

/** Turns the window and the hop into samples, and finds the time policy. */
export function windowSpec(window: Length, hop: Length, clock: Clock | undefined, rate?: number): WindowSpec {
  const timing: TimePolicy = clock ? measure(clock) : {};
  if (rate) timing.period ??= 1 / rate;
  const { period } = timing;
  const inSamples = (length: Length, least: number, most: number) => {
    const call = `--${length.flag} ${length.text}`;
    let samples: number;
    if ('samples' in length) samples = length.samples;
    else if (period) samples = Math.round(length.seconds / period);
    else {
      const lack = clock ? `column ${quote(clock.column)} has no rising times` : 'there is no time column';
      throw new UsageError(
        `${call} is a duration, but ${lack}; name one with --time, or give --sample-rate or a count of samples`,
      );
    }
    if (samples >= least && samples <= most) return samples;
    const count = 'samples' in length ? '' : ` (${samples} samples, with one every ${period} s)`;
    const unit = count && clock ? `, or --time-unit if ${quote(clock.column)} counts in another unit` : '';
    throw new UsageError(`${call}${count} is out of range; give ${least} to ${most} samples${unit}`);
  };
  return { size: inSamples(window, MIN_WINDOW, MAX_WINDOW), hop: inSamples(hop, 1, MAX_HOP), ...timing };
}

/** What may be wrong with reading the clock as seconds. */
export function doubtAbout(
  { column, times }: Clock,
  { period = 0, unit }: WindowSpec,
  inputs: string[],
): string | undefined {
  const first = Number(times[0]);
  if (unit !== undefined || period === 0 || !(first < YEAR_2001)) return undefined;
  // Spreadsheets count days from 1900. Read as seconds, those of this century have a tiny and odd period.
  if (first > 36_500 && first < 73_000 && Number(period.toPrecision(3)) !== period && period < 0.05)
    return `${quote(column)} is read as seconds; if it holds a spreadsheet's days, name it datetime`;
  return hasAxes(inputs) && period >= 2
    ? `${quote(column)} is read as seconds, which gives a sample every ${period} s; if it counts ms, us or ns, give --time-unit`
    : undefined;
}
