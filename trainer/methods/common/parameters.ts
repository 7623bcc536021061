import type { ParameterValue } from '../../../schemas/artifact.ts';
import { UsageError } from '../../../schemas/errors.ts';
import { suggestion } from '../../../schemas/suggest.ts';

/** One declaration drives validation, tuning, `twinedge methods` and the docs. */
export interface Parameter<Value extends ParameterValue | undefined = ParameterValue | undefined> {
  about: string;
  /** Undefined where it depends on the data; `about` then says how. */
  default: Value;
  /** The allowed values, in words. */
  range: string;
  /** The value that text or a value stands for, or undefined if it is not allowed. */
  parse(given: ParameterValue): ParameterValue | undefined;
  /** The values that tuning tries: numbers in ascending order, or words of which the first is the start. */
  tune?: readonly ParameterValue[];
  /** Tuning gives it the value of this other parameter. */
  follows?: string;
}

export type Parameters = Record<string, Parameter>;
export type Params = Record<string, ParameterValue>;
export type ValuesOf<Declared extends Parameters> = { [Name in keyof Declared]: Declared[Name]['default'] };

type Tuning = Pick<Parameter, 'tune' | 'follows'>;
type Widened<Value> = Value extends number ? number : number | undefined;

interface Bounds extends Tuning {
  above?: number;
  atLeast?: number;
  below?: number;
  atMost?: number;
  whole?: boolean;
}

export function numeric<Default extends number | undefined>(
  about: string,
  value: Default,
  { above, atLeast, below, atMost, whole, ...tuning }: Bounds,
): Parameter<Widened<Default>> {
  const limits = Object.entries({ '>': above, '>=': atLeast, '<': below, '<=': atMost })
    .filter(([, limit]) => limit !== undefined)
    .map(([relation, limit]) => `${relation} ${limit}`);
  return {
    about,
    default: value as Widened<Default>,
    range: `${whole ? 'a whole number' : 'a number'} ${limits.join(' and ')}`.trim(),
    parse(given) {
      const number = typeof given === 'boolean' || String(given).trim() === '' ? Number.NaN : Number(given);
      const inside = number > (above ?? -Infinity) && number < (below ?? Infinity);
      const within = number >= (atLeast ?? -Infinity) && number <= (atMost ?? Infinity);
      return inside && within && (!whole || Number.isSafeInteger(number)) ? number : undefined;
    },
    ...tuning,
  };
}

export function positive<Default extends number | undefined>(about: string, value: Default, tuning: Tuning = {}) {
  return numeric(about, value, { above: 0, ...tuning });
}

/** The first option is the default. */
export function choice<const Option extends string>(
  about: string,
  options: readonly Option[],
  tuning: Tuning = {},
): Parameter<Option> {
  const parse = (given: ParameterValue) => options.find((option) => option === given);
  return { about, default: options[0], range: `one of ${options.join(', ')}`, parse, ...tuning };
}

export function flag(about: string, value: boolean, tuning: Tuning = {}): Parameter<boolean> {
  const parse = (given: ParameterValue) => [true, false].find((option) => `${option}` === `${given}`.toLowerCase());
  return { about, default: value, range: 'true or false', parse, ...tuning };
}

/** base^from, ..., base^to. */
export function powers(base: number, from: number, to: number): number[] {
  return Array.from({ length: to - from + 1 }, (_, step) => Number((base ** (from + step)).toPrecision(12)));
}

/** Checks names and ranges, and turns text into numbers and booleans. `owner` names the method in messages. */
export function parseParams(declared: Parameters, given: Params, owner: string): Params {
  const parsed = Object.entries(given).map(([name, text]) => {
    if (!Object.hasOwn(declared, name)) {
      const names = Object.keys(declared);
      throw new UsageError(`${owner} has no parameter "${name}"${suggestion(name, names)}; it has ${names.join(', ')}`);
    }
    const value = declared[name].parse(text);
    if (value === undefined) throw new UsageError(`${name} of ${owner} must be ${declared[name].range}, not "${text}"`);
    return [name, value];
  });
  return Object.fromEntries(parsed);
}

/** In the order of declaration, so that the order of flags does not change a model's bytes. */
export function withDefaults(declared: Parameters, given: Params): Params {
  const entries = Object.entries(declared).map(([name, parameter]) => [name, given[name] ?? parameter.default]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}
