// A recording keeps each sensor's reports apart, in rows where the other sensors' cells are empty. `train` joins them.

import type { Fields, Join, Origin, Stamp } from '../../runtime/payloads/setup.ts';
import { type SampleSink, sentTime } from '../../runtime/payloads/sink.ts';
import { inputReader, readField } from '../../runtime/readings/inputs.ts';
import { namesMotion } from '../../runtime/readings/sensor-names.ts';
import { sensorsByName } from '../../runtime/readings/sorting.ts';
import type { PayloadConfig } from '../../schemas/payload-config.ts';
import type { Sensor } from '../../schemas/reading-rules.ts';

/** The sensors of inputs that are named SENSOR.column, unless all come in one message. */
export function sensorsOf(inputs: string[], { splitBy, hold, join, sampleRate }: PayloadConfig): Sensor[] | undefined {
  if (splitBy === 'none' || hold || join || sampleRate) return undefined;
  const sensors = sensorsByName(inputs, true);
  const areNamed =
    sensors.length > 1 && sensors.some(({ name }) => namesMotion(name)) && inputs.every((name) => name.includes('.'));
  return splitBy !== undefined || areNamed ? sensors : undefined;
}

/** Gives each report as it comes, with NaN for the inputs that it does not have. */
export class SensorRows implements Join {
  private readonly reader = inputReader();

  constructor(private readonly inputs: string[]) {}

  /** Any device may also send what is not recorded. */
  knows = () => true;

  forget(): void {}

  start(id: string, fields: Fields, stamp: Stamp, sink: SampleSink): boolean {
    this.update({ id, key: id }, fields, stamp, sink);
    return true;
  }

  update({ key }: Origin, fields: Fields, stamp: Stamp, sink: SampleSink): void {
    const { inputs, reader } = this;
    const values = new Float64Array(inputs.length).fill(Number.NaN);
    for (const [input, field] of fields) {
      values[input] = readField(inputs[input], reader, field, sink, key);
      if (Number.isNaN(values[input])) return;
    }
    sink.sample(values, sentTime(stamp.time), stamp.seconds, key);
  }
}
