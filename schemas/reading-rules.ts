import * as v from 'valibot';
import { finite, index } from './tensor.ts';

export const MAX_SENSORS = 256;

/** Inputs that are reported together, at times of their own. */
export interface Sensor {
  name: string;
  /** Positions among the model's inputs. */
  inputs: number[];
}

/** When several sensors make a reading. With neither `lead` nor `period`, every report does. */
export interface JoinRule {
  /** The sensor whose samples do: the fastest. */
  lead?: number;
  /** The seconds between the ticks of a clock that does. */
  period?: number;
  /** Seconds for which a value is held. Absent: until the next. */
  maxAge?: number;
}

/** What training settled of the way from records to readings. */
export interface ReadingRules extends JoinRule {
  /** The field that names the device. */
  keyField?: string;
  /** The field that names the sensor. */
  splitBy?: string;
  sensors?: Sensor[];
  /** Seconds in a unit of a numeric time, in a model without windows. */
  unit?: number;
}

const seconds = v.optional(v.pipe(finite, v.gtValue(0)));

export const readingRulesSchema: v.GenericSchema<ReadingRules> = v.object({
  keyField: v.optional(v.string()),
  splitBy: v.optional(v.string()),
  sensors: v.optional(
    v.pipe(v.array(v.object({ name: v.string(), inputs: v.array(index) })), v.maxLength(MAX_SENSORS)),
  ),
  lead: v.optional(index),
  period: seconds,
  maxAge: seconds,
  unit: seconds,
});

/** Whether each input belongs to exactly one sensor. */
export function sensorsSuit({ sensors, lead = 0 }: ReadingRules, inputCount: number): boolean {
  const owned = sensors?.flatMap(({ inputs }) => inputs).sort((a, b) => a - b);
  return (
    !owned || (owned.length === inputCount && owned.every((input, at) => input === at) && lead < (sensors?.length ?? 0))
  );
}
