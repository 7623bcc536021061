import type { Result } from '../../../schemas/result.ts';
import type { ResultConfig } from '../../../schemas/result-config.ts';
import type { WindowSpec } from '../../../schemas/signal.ts';
import type { LoadedModel } from '../../model/model.ts';
import { Smoother } from '../../model/smoother.ts';
import { type Routes, topicFault } from '../../mqtt/topics.ts';
import { GIVEN_KEY, quote, type SentTime } from '../../payloads/sink.ts';
import { RateCheck } from '../../readings/rate-check.ts';
import { Timeline } from '../../signal/time/timeline.ts';
import type { Counters } from '../monitor/counters.ts';
import { type Device, Devices } from './devices.ts';
import type { FaultLog } from './fault-log.ts';
import type { resultMaker } from './results.ts';
import { type SavedPipeline, sourcesIn } from './saved-pipeline.ts';

export interface StreamParts {
  routes: Routes;
  counters: Counters;
  maxKeys: number | undefined;
  results?: ResultConfig;
  faultLog: FaultLog;
  makeResult: ReturnType<typeof resultMaker>;
  publish(topic: string, result: Result): void;
}

/** Each device's way from samples to results, under one model. */
export class Streams {
  readonly window: WindowSpec | undefined;
  readonly devices: Devices;

  constructor(
    readonly model: LoadedModel,
    private readonly parts: StreamParts,
  ) {
    this.window = model.artifact.stream?.window;
    this.devices = new Devices(model.inputs.length, this.window, parts.maxKeys);
  }

  /** Why the device's results could not be published, if they could not. */
  faultOf(id: string): string | undefined {
    return topicFault(this.parts.routes.outputFor(this.keyOf(id)));
  }

  add(id: string, now: number, recent?: Smoother['recent']): Device {
    const { model, window, parts } = this;
    const key = this.keyOf(id);
    const out = parts.routes.outputFor(key);
    const device: Device = { key, out, lastSeen: now, pause: 0, messages: 0, lastMessage: 0, arrival: 0 };
    this.devices.set(id, device);
    const smooth = parts.results?.smooth ?? 1;
    if (smooth > 1) device.smoother = new Smoother(model, smooth, recent);
    if (!window) return device;
    if (window.gap !== undefined) device.rateCheck = new RateCheck(window);
    device.timeline = new Timeline<SentTime>(model.inputs.length, window, {
      onWindow: (values, time) => this.predict(device, values, time),
      onRestart: () => device.smoother?.reset(),
      onMistimed: (time) => {
        parts.counters.mistimed++;
        const pace = () => `the model expects a sample every ${window.period} s, and at most ${window.gap} s apart`;
        const explain = () => `left out a sample of ${quote(key)}: its time ${quote(time)} is out of step; ${pace()}`;
        parts.faultLog.report('mistimed', id, explain);
      },
    });
    return device;
  }

  /** `seconds` is NaN if the sample has no time to go by. False if it is a duplicate. */
  push(device: Device, values: Float64Array, seconds: number, time: SentTime, opensMessage: boolean): boolean {
    if (device.rateCheck) this.checkRate(device, device.rateCheck, seconds);
    if (device.timeline) return device.timeline.push(values, seconds, time, opensMessage);
    this.predict(device, values, time);
    return true;
  }

  /** Takes over the devices of an earlier run or model. False if their windows do not suit this one. */
  restore(saved: SavedPipeline): boolean {
    const { model, devices } = this;
    const sources = sourcesIn(saved, model);
    if (!sources) return false;
    devices.hasForgotten = saved.hasForgotten || saved.devices.length > devices.limit;
    for (const { id, timeline, recent, published, ...rest } of saved.devices.slice(0, devices.limit)) {
      if (this.faultOf(id)) continue;
      // Another model's predictions may be of other classes.
      const device = Object.assign(this.add(id, saved.now, saved.model.id === model.id ? recent : undefined), rest);
      if (saved.model.task === model.task) device.published = published;
      if (timeline) device.timeline?.restore(timeline, sources);
    }
    return true;
  }

  private checkRate(device: Device, check: RateCheck, seconds: number): void {
    check.add(seconds);
    if (!check.isDone) return;
    device.rateCheck = undefined;
    const verdict = check.verdict();
    if (verdict) this.parts.faultLog.report('rate', device.key, () => `${quote(device.key)} sends ${verdict}`);
  }

  private keyOf(id: string): string {
    return id.startsWith(GIVEN_KEY) ? id.slice(GIVEN_KEY.length) : (this.parts.routes.keyOf(id) ?? id);
  }

  private predict(device: Device, values: ArrayLike<number>, time: SentTime): void {
    const { counters, makeResult, publish } = this.parts;
    const prediction = this.model.predict(values);
    const result = makeResult(device, prediction, time, this.model.id);
    counters.predictions++;
    if (prediction.novel) counters.novel++;
    if (!result) counters.unchanged++;
    else {
      counters.results++;
      publish(device.out, result);
    }
  }
}
