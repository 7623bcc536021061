import { LIST_NAME } from '../../schemas/payload-config.ts';
import type { ReadingRules } from '../../schemas/reading-rules.ts';
import { deviceBeside } from '../payloads/bare-values.ts';
import type { BatchClock, Fields, Join, Origin, Rows, Stamp } from '../payloads/setup.ts';
import { explainMissing, quote, type SampleSink, sentTime } from '../payloads/sink.ts';
import { secondsInUnit } from '../payloads/values.ts';
import { Clocks } from './batch-clock.ts';
import type { Context } from './context.ts';
import { HeldValues } from './held-values.ts';
import { readField } from './inputs.ts';
import type { Sorter } from './sorting.ts';

/** ThingsBoard's gateways name each device's list after it. */
const GATEWAY_TOPIC = /(^|\/)v1\/gateway\/telemetry$/;

/** From a record to its device and its sensor, and from there to a reading. */
export class RecordRows implements Rows {
  readonly isDirect: boolean;
  private readonly values: Float64Array;
  private readonly clocks: Clocks;
  /** The topic under which each key's values are held, since several filters can give one key. */
  private readonly homes = new Map<string, string>();

  constructor(
    private readonly context: Context,
    private readonly rules: ReadingRules,
    private readonly sorter: Sorter,
    private readonly join: Join | undefined,
  ) {
    this.isDirect = !join && rules.keyField === undefined;
    this.values = new Float64Array(context.inputs.length);
    this.clocks = new Clocks(context);
  }

  take(topic: string, sought: Fields, stamp: Stamp, has: () => string[], sink: SampleSink, list?: string): void {
    const { join, sorter, rules } = this;
    const { inputs, config } = this.context;
    const level = rules.sensors && sorter.sensorLevel(topic);
    const fields = this.isDirect ? sought : sorter.inputsIn(sought, list, level);
    const key = !rules.keyField && GATEWAY_TOPIC.test(topic) ? list : sorter.keyIn(sought, list);
    const origin = this.originOf(topic, key ?? undefined, level);
    if (sorter.isForeign(sought) || (fields.size === 0 && join?.knows(origin.id))) sink.ignore();
    else if (fields.size === 0) sink.reject('foreign', () => this.explainForeign(has()));
    else if (key === null) {
      const lack =
        rules.keyField === LIST_NAME ? 'it is in no named list' : `${quote(rules.keyField)} is missing or no name`;
      sink.reject('field', () => `${lack}, so its device is not known; it has ${quote(has(), 300)}; see --key-field`);
    } else if (config.time !== undefined && stamp.time === undefined && !(join instanceof HeldValues)) {
      sink.reject('time', () => explainMissing(config.time as string, has(), [...inputs, config.time as string]), key);
    } else {
      const seconds = stamp.seconds ?? secondsInUnit(stamp.time, config);
      if (join) join.update(origin, fields, { time: stamp.time, seconds }, sink);
      else if (this.readAll(fields, has, sink, key)) sink.sample(this.values, sentTime(stamp.time), seconds, key);
    }
  }

  takeWhole(sent: ArrayLike<unknown>, time: unknown, seconds: number | undefined, sink: SampleSink): boolean {
    const { values } = this;
    const { readers, config } = this.context;
    for (let i = 0; i < values.length; i++) {
      values[i] = readers[i].read(sent[i]);
      // What is absent here may be deeper down, so it is not filled yet.
      if (sent[i] === undefined || Number.isNaN(values[i])) return false;
    }
    sink.sample(values, sentTime(time), seconds ?? secondsInUnit(time, config));
    return true;
  }

  namesLists(topic: string): boolean {
    return this.rules.keyField === LIST_NAME || this.rules.sensors !== undefined || GATEWAY_TOPIC.test(topic);
  }

  clock(source: string, count: number, time: unknown, rate: unknown, sink: SampleSink): BatchClock | undefined {
    return this.clocks.batch(source, count, time, rate, sink);
  }

  private originOf(topic: string, given: string | undefined, level: string | undefined): Origin {
    const { join, homes } = this;
    const { host } = this.context;
    if (given !== undefined || !join) return { id: given ?? topic, key: given };
    const key = host.keyOf(topic);
    if (!(join instanceof HeldValues)) {
      const own = level === undefined ? key : deviceBeside(level, topic, key);
      return { id: own, key: own };
    }
    if (homes.size === 0 || homes.size > 2 * host.maxKeys) {
      homes.clear();
      for (const id of join.ids) homes.set(host.keyOf(id), id);
    }
    if (!homes.has(key)) homes.set(key, topic);
    return { id: homes.get(key) as string };
  }

  private explainForeign(has: string[]): string {
    const { inputs } = this.context;
    const names = this.rules.sensors?.map(({ name }) => name);
    const mend = names
      ? `; a field or a level of the topic must name one of the sensors ${quote(names, 200)} (see --split-by)`
      : '';
    return explainMissing(inputs[0], has, inputs) + mend;
  }

  private readAll(fields: Fields, has: () => string[], sink: SampleSink, key: string | undefined): boolean {
    const { inputs, readers } = this.context;
    for (let i = 0; i < inputs.length; i++) {
      const field = fields.get(i);
      this.values[i] = field ? readField(inputs[i], readers[i], field, sink, key) : readers[i].read(undefined);
      if (!Number.isNaN(this.values[i])) continue;
      if (!field) sink.reject('field', () => explainMissing(inputs[i], has(), inputs), key);
      return false;
    }
    return true;
  }
}
