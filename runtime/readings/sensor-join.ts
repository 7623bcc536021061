import * as v from 'valibot';
import type { JoinRule, Sensor } from '../../schemas/reading-rules.ts';
import type { Held } from '../payloads/held.ts';
import type { Fields, Join, Origin, Stamp } from '../payloads/setup.ts';
import { quote, type SampleSink, type SentTime, sentTime } from '../payloads/sink.ts';
import { secondsOf } from '../signal/time/time.ts';
import type { Context } from './context.ts';
import { readField } from './inputs.ts';
import { type JoinState, latestOf, roundOf, startJoin, TimeJoin } from './time-join.ts';

/** A device that has been quiet for so long has no sample on its way. */
const QUIET_SECONDS = 2;

/** A sensor's values, with NaN for one that is not known, and their time as it was sent. */
interface Report {
  values: number[];
  time?: SentTime;
}

interface Device {
  key: string;
  join: JoinState<Report>;
  /** Wall-clock milliseconds. */
  arrived: number;
}

const number = v.union([v.number(), v.nan()]);
const time = v.optional(v.nullable(v.union([v.string(), v.number()])));
const timed = v.object({ seconds: v.number(), value: v.object({ values: v.array(number), time }) });
const deviceSchema: v.GenericSchema<Device> = v.object({
  key: v.string(),
  join: v.object({
    tracks: v.array(
      v.object({
        waiting: v.array(timed),
        held: v.nullable(timed),
        patience: v.number(),
        isFast: v.optional(v.boolean()),
      }),
    ),
    newest: v.nullable(v.number()),
    clock: v.nullable(v.object({ start: v.number(), ticks: v.number() })),
  }),
  arrived: v.number(),
});

/** Joins each device's sensors by time, as training joined them. */
export class SensorJoin implements Join {
  private readonly devices: Held<Device>;
  private readonly values: Float64Array;

  constructor(
    private readonly context: Context,
    private readonly sensors: Sensor[],
    private readonly rule: JoinRule,
  ) {
    this.devices = context.held(deviceSchema);
    this.values = new Float64Array(context.inputs.length);
  }

  knows(id: string): boolean {
    return this.devices.get(id) !== undefined;
  }

  forget(id: string): void {
    this.devices.delete(id);
  }

  start(id: string, fields: Fields, stamp: Stamp, sink: SampleSink): boolean {
    this.forget(id);
    this.update({ id, key: id }, fields, stamp, sink);
    return this.knows(id);
  }

  update({ id, key = id }: Origin, fields: Fields, stamp: Stamp, sink: SampleSink): void {
    const { sensors, rule } = this;
    const device =
      this.devices.get(id) ?? this.devices.set(id, { key, join: startJoin(sensors.length), arrived: 0 }, sink);
    if (!device) return;
    const present = [...sensors.keys()].filter((at) => sensors[at].inputs.some((input) => fields.has(input)));
    const isTimed = stamp.time !== undefined || stamp.seconds !== undefined;
    const time = sentTime(stamp.time);
    const seconds = isTimed
      ? (stamp.seconds ?? secondsOf(time ?? Number.NaN, this.context.timeUnit))
      : roundOf(device.join, present, Math.max(Date.now() / 1000, (device.join.newest ?? 0) + 1e-5));
    if (!Number.isFinite(seconds)) {
      sink.reject('time', () => `its time is ${quote(stamp.time)}; send a number or an ISO 8601 date`, key);
      return;
    }
    device.arrived = Date.now();
    const join = this.joinOf(device, sink);
    for (const at of present) {
      const before = latestOf(device.join.tracks[at])?.value.values;
      const values = sensors[at].inputs.map(
        (input, k) => this.read(input, fields, sink, key) ?? before?.[k] ?? Number.NaN,
      );
      // A time that was not sent stays unsaid, unless a batch's rate gave it.
      join.push(at, seconds, isTimed ? { values, time: time ?? seconds } : { values });
    }
    if (!isTimed && rule.lead === undefined) join.flush();
    sink.ignore();
  }

  /** Gives the readings that wait for a device that has gone quiet, and the ticks for which its values have been held. */
  sweep(sink: SampleSink): void {
    for (const [, device] of this.devices.all()) {
      const join = this.joinOf(device, sink);
      const quiet = (Date.now() - device.arrived) / 1000 - QUIET_SECONDS - join.patience;
      if (quiet >= 0) join.flush(quiet);
    }
  }

  /** Undefined if it was not sent. A bad value also ends the one before it. */
  private read(input: number, fields: Fields, sink: SampleSink, key: string): number | undefined {
    const field = fields.get(input);
    const { inputs, readers } = this.context;
    return field && readField(inputs[input], readers[input], field, sink, key);
  }

  private joinOf({ key, join }: Device, sink: SampleSink): TimeJoin<Report> {
    const { sensors, values, rule, context } = this;
    return new TimeJoin(rule, join, (seconds, reports, own) => {
      for (const [at, { inputs }] of sensors.entries()) {
        for (const [k, input] of inputs.entries())
          values[input] = reports[at]?.values[k] ?? context.readers[input].read(undefined);
      }
      const lacking = values.findIndex(Number.isNaN);
      if (lacking < 0)
        return sink.sample(values, own ? own.time : seconds, own && own.time === undefined ? undefined : seconds, key);
      const mend = rule.maxAge === undefined ? 'check its sensor' : 'check its sensor, or raise --max-age';
      const since = rule.maxAge === undefined ? 'yet' : `from the last ${rule.maxAge} s`;
      sink.reject('field', () => `${quote(context.inputs[lacking])} has no value ${since}; ${mend}`, key);
    });
  }
}
