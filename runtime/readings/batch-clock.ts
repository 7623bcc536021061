import * as v from 'valibot';
import type { Held } from '../payloads/held.ts';
import type { BatchClock } from '../payloads/setup.ts';
import { quote, type SampleSink, sentTime } from '../payloads/sink.ts';
import { numberIn, secondsInUnit } from '../payloads/values.ts';
import { secondsOf } from '../signal/time/time.ts';
import type { Context } from './context.ts';

const MIN_RATE = 1e-6;
const MAX_RATE = 1e9;

/** The times of the rows of a batch that has one time and a rate. */
export class Clocks {
  private readonly sources: Held<{ next: number; arrived: number }>;

  constructor(private readonly context: Context) {
    const finite = v.pipe(v.number(), v.finite());
    this.sources = context.held(v.object({ next: finite, arrived: finite }));
  }

  batch(source: string, count: number, time: unknown, sentRate: unknown, sink: SampleSink): BatchClock | undefined {
    const rate = numberIn(sentRate);
    if (!(rate >= MIN_RATE && rate <= MAX_RATE)) {
      sink.reject('time', () => `its rate is ${quote(sentRate)}; send the samples a second, or give --rate`);
      return undefined;
    }
    if (time === undefined) {
      const start = this.continued(source, count / rate, sink);
      return start === undefined ? undefined : (row) => ({ time, seconds: start + row / rate });
    }
    const anchor =
      secondsInUnit(time, this.context.config) ?? secondsOf(sentTime(time) ?? Number.NaN, this.context.timeUnit);
    if (!Number.isFinite(anchor)) {
      sink.reject('time', () => `its time is ${quote(time)}; send a number or an ISO 8601 date`);
      return undefined;
    }
    const timedRow = this.context.config.batchTime === 'last' ? count - 1 : 0;
    return (row) => {
      const seconds = anchor + (row - timedRow) / rate;
      return { time: seconds, seconds };
    };
  }

  /** Batches without a time follow one another, however the network bunches them, unless one is clearly late. */
  private continued(source: string, duration: number, sink: SampleSink): number | undefined {
    const arrived = Date.now() / 1000;
    const last = this.sources.get(source);
    const delay = last ? arrived - last.arrived - duration : 0;
    const start = (last?.next ?? arrived - duration) + (delay > duration / 2 + 1 ? delay : 0);
    return this.sources.set(source, { next: start + duration, arrived }, sink) && start;
  }
}
