import * as v from 'valibot';
import { parseTime } from '../signal/time/time.ts';
import type { Held } from './held.ts';
import { Joiner } from './join.ts';
import type { Fields, Setup } from './setup.ts';
import { explainMissing, explainRivals, quote, type SampleSink, type SentTime } from './sink.ts';
import { numberIn } from './values.ts';

const MAX_TIME_LENGTH = 64;
const PER_SECOND = { s: 1, ms: 1e3, us: 1e6, ns: 1e9 };
const MIN_RATE = 1e-6;
const MAX_RATE = 1e9;

/** When a row was measured. */
export interface Stamp {
  time: unknown;
  seconds?: number;
}

/** The stamp of a batch's row that has no time of its own. */
export type BatchClock = (row: number) => Stamp;

export const UNTIMED: Stamp = { time: undefined };

function sentTime(time: unknown): SentTime {
  const isText = typeof time === 'string' && time.length <= MAX_TIME_LENGTH;
  return time === undefined || isText || Number.isFinite(time) ? (time as SentTime) : null;
}

/** Turns the fields of one row into a sample, for the families in which the topic is the device. */
export class Rows {
  readonly values: Float64Array;
  readonly joiner: Joiner | undefined;
  private readonly clocks: Held<{ next: number; arrived: number }>;

  constructor(private readonly setup: Setup) {
    const finite = v.pipe(v.number(), v.finite());
    this.values = new Float64Array(setup.names.length);
    this.joiner = setup.config.hold ? new Joiner(setup) : undefined;
    this.clocks = setup.held(v.object({ next: finite, arrived: finite }));
  }

  /** `has` lists the row's own names, for a log. */
  take(topic: string, fields: Fields, stamp: Stamp, has: () => string[], sink: SampleSink): void {
    const { names, config } = this.setup;
    if (fields.size === 0 && this.joiner?.knows(topic)) sink.ignore();
    else if (fields.size === 0) sink.reject('foreign', () => explainMissing(names[0], has(), names));
    else {
      const values = this.joiner ? this.joiner.update(topic, fields, sink) : this.whole(fields, has, sink);
      if (!values) return;
      if (config.time !== undefined && stamp.time === undefined) {
        const needs = [...names, config.time];
        sink.reject('time', () => explainMissing(needs[names.length], has(), needs));
      } else this.emit(values, stamp.time, stamp.seconds, sink);
    }
  }

  emit(values: Float64Array, time: unknown, seconds: number | undefined, sink: SampleSink): void {
    sink.sample(values, sentTime(time), seconds ?? this.inUnit(time));
  }

  /** Spreads `count` rows from one time at a rate. Undefined if the message was rejected. */
  clock(topic: string, count: number, time: unknown, sentRate: unknown, sink: SampleSink): BatchClock | undefined {
    const rate = numberIn(sentRate);
    if (!(rate >= MIN_RATE && rate <= MAX_RATE)) {
      sink.reject('time', () => `its rate is ${quote(sentRate)}; send the samples a second, or give --rate`);
      return undefined;
    }
    if (time === undefined) {
      const start = this.continued(topic, count / rate, sink);
      return start === undefined ? undefined : (row) => ({ time, seconds: start + row / rate });
    }
    const asTrained = numberIn(time) * (this.setup.timeUnit ?? NaN);
    const anchor = this.inUnit(time) ?? (Number.isNaN(asTrained) ? parseTime(sentTime(time) ?? NaN) : asTrained);
    if (!Number.isFinite(anchor)) {
      sink.reject('time', () => `its time is ${quote(time)}; send a number or an ISO 8601 date`);
      return undefined;
    }
    const timedRow = this.setup.config.batchTime === 'last' ? count - 1 : 0;
    return (row) => {
      const seconds = anchor + (row - timedRow) / rate;
      return { time: seconds, seconds };
    };
  }

  /** Batches without a time follow one another, however the network bunches them, unless one is clearly late. */
  private continued(topic: string, duration: number, sink: SampleSink): number | undefined {
    const arrived = Date.now() / 1000;
    const last = this.clocks.get(topic);
    const delay = last ? arrived - last.arrived - duration : 0;
    const start = (last?.next ?? arrived - duration) + (delay > duration / 2 + 1 ? delay : 0);
    return this.clocks.set(topic, { next: start + duration, arrived }, sink) && start;
  }

  private inUnit(time: unknown): number | undefined {
    const { timeUnit } = this.setup.config;
    if (!timeUnit) return undefined;
    const seconds = numberIn(time) / PER_SECOND[timeUnit];
    return Number.isFinite(seconds) ? seconds : undefined;
  }

  private whole(fields: Fields, has: () => string[], sink: SampleSink): Float64Array | undefined {
    const { names, readers } = this.setup;
    for (let i = 0; i < names.length; i++) {
      const field = fields.get(i);
      this.values[i] = readers[i].read(field?.value);
      if (!field && !Number.isNaN(this.values[i])) continue;
      if (!field) sink.reject('field', () => explainMissing(names[i], has(), names));
      else if (field.rival !== undefined)
        sink.reject('field', () => explainRivals(names[i], [field.place, field.rival]));
      else if (Number.isNaN(this.values[i])) sink.reject('value', () => readers[i].explain(names[i], field.value));
      else continue;
      return undefined;
    }
    return this.values;
  }
}
