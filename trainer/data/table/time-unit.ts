// The unit of a column of numeric times. It is settled once, from the leading rows.
import { parseTime, secondsOf } from '../../../runtime/signal/time/time.ts';
import { PER_SECOND, TIME_UNITS } from '../../../schemas/payload-config.ts';
import type { TimePolicy } from '../../../schemas/signal.ts';
import { quote } from '../../base/messages.ts';
import { decimalOf } from '../text/decimal.ts';
import type { ReadOptions } from './options.ts';

export const UNITS: Record<string, number> = { ns: 1e-9, us: 1e-6, µs: 1e-6, ms: 1e-3, s: 1, min: 60, h: 3600 };

const UNIT_IN_NAME = /(?:^|[^a-z])(ms|us|µs|ns|milli|micro|nano)(?:s|secs?|seconds)?(?:$|[^a-z])/;

/** `ms`, `us` or `ns`, if a name such as `time_ms` or `uptimeMillis` tells. */
export function unitInName(name: string): string | undefined {
  const unit = UNIT_IN_NAME.exec(name.replace(/([a-z])([A-Z])/g, '$1 $2').toLowerCase())?.[1];
  return unit === 'micro' || unit === 'µs' ? 'us' : unit && `${unit[0]}s`;
}

/** Seconds in a unit of a time column, if its name tells. */
export const unitOfTime = (name: string | undefined): number | undefined => UNITS[unitInName(name ?? '') ?? ''];

/** A time column's name, and its leading cells with the recording of each. */
export interface Times {
  path: string;
  column: string;
  times: string[];
  recordings: string[];
  inputs?: string[];
}

/** Numbers from here on are taken for an epoch in ms, us or ns, which should lie between these years' seconds. */
export const MIN_EPOCH_MS = 1e11;
export const YEAR_2001 = 1e9;
const YEAR_2100 = 4.1e9;
/** No sensor that is logged with a time for each sample is taken to be faster than 10 kHz. */
const LEAST_STEP = 1e-4;

export const NOT_A_TIME = 'is not a time; write seconds, or ISO 8601 such as 2025-03-09T10:14:33';

/** Whether the inputs look like those of a sensor of motion. */
export const hasAxes = (inputs: string[]) =>
  ['x', 'y', 'z'].every((axis) =>
    inputs.some((name) => new RegExp(`(^|[^a-z]|^[ag]|acc|gyr)${axis}([^a-z]|$)`, 'i').test(name)),
  );

const numbersIn = ({ times }: Times) => times.filter((cell) => cell !== '').map(decimalOf);

/** The median rise from one time of a recording to its next, in the column's own unit. */
export function stepOf({ times, recordings }: Times): number {
  const last = new Map<string, number>();
  const steps: number[] = [];
  for (const [row, time] of times.map(decimalOf).entries()) {
    const step = time - (last.get(recordings[row]) ?? Number.NaN);
    if (step > 0) steps.push(step);
    last.set(recordings[row], time);
  }
  return Float64Array.from(steps).sort()[steps.length >> 1] ?? Number.NaN;
}

/** An early date is one only at the pace of an archive, in whole minutes, or at that of a sensor whose clock was not set. */
function isEpoch(first: number, step: number): boolean {
  const seconds = parseTime(first);
  const pace = Number(((step * seconds) / first).toPrecision(9));
  return seconds < YEAR_2100 && (seconds >= YEAR_2001 || !(pace >= 1 && pace % 60 !== 0));
}

/** Seconds in a unit of the column. Undefined if its times show that themselves. */
export function settleUnit(clock: Times, { timeUnit, onWarning }: ReadOptions): number | undefined {
  const numbers = numbersIn(clock);
  if (numbers.length === 0 || numbers.some(Number.isNaN)) return undefined;
  if (timeUnit) {
    const isEvident = numbers.every((time) => parseTime(time) === time / PER_SECOND[timeUnit]);
    return isEvident ? undefined : UNITS[timeUnit];
  }
  const large = numbers.find((time) => Math.abs(time) >= MIN_EPOCH_MS);
  const step = stepOf(clock);
  const readAs = (unit: string, why: string) => {
    onWarning?.(
      `${clock.path}: ${quote(clock.column)} ${why}, so it is read as a count of ${unit}; --time-unit changes that`,
    );
    return UNITS[unit];
  };
  if (large === undefined) {
    const areBatches = numbers.filter((time, row) => time === numbers[row - 1]).length >= 0.4 * numbers.length;
    const isCount =
      numbers.every((time) => Number.isInteger(time) && time < YEAR_2001) && step >= 10 && step % 60 !== 0;
    const isFast = areBatches && isCount && hasAxes(clock.inputs ?? []);
    return (
      unitOfTime(clock.column) ??
      (isFast ? readAs('ms', `rises by ${step} from one batch of motion to the next`) : undefined)
    );
  }
  if (isEpoch(large, step)) return undefined;
  if (unitInName(clock.column)) return unitOfTime(clock.column);
  return readAs(['ns', 'us'].find((name) => !(step * UNITS[name] < LEAST_STEP)) ?? 'ms', 'holds no dates');
}

/** The unit that gives a file the pace of a model's training, if the model's own is off by a power of 1,000. */
export function unitByPace(clock: Times, policy: TimePolicy, { timeUnit, onWarning }: ReadOptions): number | undefined {
  if (timeUnit) return UNITS[timeUnit];
  const [first] = numbersIn(clock);
  const step = stepOf(clock);
  const fits = (seconds: number) => Math.abs(seconds / (policy.tick ?? policy.period ?? 0) - 1) < 0.2;
  const unit = TIME_UNITS.find((name) => fits(step * UNITS[name]));
  if (!unit || fits(secondsOf(first + step, policy.unit) - secondsOf(first, policy.unit))) return undefined;
  onWarning?.(
    `${clock.path}: ${quote(clock.column)} is read as ${unit}, which gives the rate of training; --time-unit changes that`,
  );
  return UNITS[unit];
}
