import { messageOf } from '../../schemas/errors.ts';
import type { Prediction, Result } from '../../schemas/result.ts';
import type { WindowSpec } from '../../schemas/signal.ts';
import type { LoadedModel } from '../model/model.ts';
import { type Decoder, type Fault, jsonDecoder, quote, type SampleSink, type SentTime } from '../mqtt/payload.ts';
import { type Routes, topicFault } from '../mqtt/topics.ts';
import { parseTime } from '../signal/time.ts';
import type { Counters } from './counters.ts';
import { type Device, Devices } from './devices.ts';
import type { Warnings } from './warnings.ts';

const DEFAULT_MAX_KEYS = 10_000;
const DEFAULT_MAX_WINDOW_VALUES = 1 << 24;
/** Other faults are of messages that may not have been samples at all. */
const SPOILT_SAMPLES: Fault[] = ['field', 'value', 'time'];

export interface PipelineParts {
  model: LoadedModel;
  routes: Routes;
  counters: Counters;
  warnings: Warnings;
  maxKeys: number | undefined;
  publish(topic: string, result: Result): void;
}

/** From messages to results. It knows no connection, and is done with a message when `receive` returns. */
export class Pipeline implements SampleSink {
  private readonly parts: PipelineParts;
  private readonly counters: Counters;
  private readonly decode: Decoder;
  private readonly devices: Devices;
  private readonly window: WindowSpec | undefined;
  private topic = '';
  private device: Device | undefined;
  private time: SentTime;

  constructor(parts: PipelineParts) {
    const { inputs, roles, stream } = parts.model.artifact;
    const affordable = Math.ceil(DEFAULT_MAX_WINDOW_VALUES / (inputs.length * (stream?.window.size ?? 1)));
    this.parts = parts;
    this.counters = parts.counters;
    this.window = stream?.window;
    this.decode = jsonDecoder(inputs, roles.time ?? (inputs.includes('time') ? undefined : 'time'));
    this.devices = new Devices(parts.maxKeys ?? Math.min(DEFAULT_MAX_KEYS, affordable), stream !== undefined);
  }

  receive(topic: string, payload: Buffer, retained: boolean): void {
    this.counters.received++;
    this.topic = topic;
    this.device = this.devices.get(topic);
    // A retained reading is of unknown age.
    if ((retained && this.window) || (!this.device && this.parts.routes.isOutput(topic))) {
      this.counters.ignored++;
      return;
    }
    if (this.device) this.device.lastSeen = performance.now();
    try {
      this.decode(payload, this);
    } catch (error) {
      this.reject('value', () => messageOf(error));
    }
  }

  /** Any device's samples may have been missed. */
  interrupt(): void {
    this.devices.interruptAll();
  }

  sample(values: Float64Array, time: SentTime): void {
    let seconds = NaN;
    if (this.window?.gap !== undefined && time !== undefined) {
      seconds = parseTime(time ?? NaN);
      if (Number.isNaN(seconds)) {
        this.rejectTime(time);
        return;
      }
    }
    this.device ??= this.admit();
    const { device } = this;
    if (!device) return;
    if (device.interrupted) this.resume(device, seconds);
    this.time = time;
    device.seconds = seconds;
    device.stream.push(values, seconds);
    this.counters.samples++;
  }

  /** As in `predict`, no window spans a lost sample. Only the times on both sides can show that none was lost. */
  private resume(device: Device, seconds: number): void {
    const isNext = Math.abs(seconds - device.seconds) < 1.5 * (this.window?.period ?? 0);
    if (!isNext) device.stream = this.parts.model.stream(this.emit);
    device.interrupted = false;
  }

  reject(fault: Fault, explain: () => string): void {
    if (this.device && SPOILT_SAMPLES.includes(fault)) this.device.interrupted = true;
    this.counters.rejected++;
    this.parts.warnings.warn(fault, () => `rejected a reading on ${quote(this.topic)}: ${explain()}`);
  }

  private rejectTime(time: unknown): void {
    this.reject('time', () => `its time is ${quote(time)}; send a number or an ISO 8601 date`);
  }

  /** Only a good sample earns its topic a place. */
  private admit(): Device | undefined {
    const { routes, model } = this.parts;
    const { topic, devices } = this;
    const now = performance.now();
    const key = routes.keyOf(topic) ?? topic;
    const out = routes.outputFor(key);
    const fault = topicFault(out);
    if (fault) this.reject('topic', () => `its result's topic ${fault}; rename the device or change --out`);
    else if (!devices.makeRoom(now)) {
      this.reject('keys', () => `${devices.limit} other keys are active; narrow --topic or raise --max-keys`);
    } else {
      const device = { key, out, stream: model.stream(this.emit), lastSeen: now, seconds: NaN, interrupted: false };
      devices.add(topic, device);
      return device;
    }
    return undefined;
  }

  private readonly emit = (prediction: Prediction): void => {
    const { key, out } = this.device as Device;
    this.counters.results++;
    this.parts.publish(out, { key, time: this.time ?? Date.now() / 1000, ...prediction, model: this.parts.model.id });
  };
}
