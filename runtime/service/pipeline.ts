import { messageOf } from '../../schemas/errors.ts';
import type { Result } from '../../schemas/result.ts';
import type { WindowSpec } from '../../schemas/signal.ts';
import type { LoadedModel } from '../model/model.ts';
import { type Decoder, type Fault, jsonDecoder, quote, type SampleSink, type SentTime } from '../mqtt/payload.ts';
import { type Routes, topicFault } from '../mqtt/topics.ts';
import { parseTime } from '../signal/time.ts';
import { Windower } from '../signal/windower.ts';
import type { Counters } from './counters.ts';
import { type Device, Devices } from './devices.ts';
import type { Warnings } from './warnings.ts';

const DEFAULT_MAX_KEYS = 10_000;
const DEFAULT_MAX_WINDOW_VALUES = 1 << 24;
/** Other faults are of messages that may not have been samples at all. */
const SPOILT_SAMPLES: Fault[] = ['field', 'value', 'time'];

export interface PipelineParts {
  routes: Routes;
  counters: Counters;
  warnings: Warnings;
  maxKeys: number | undefined;
  publish(topic: string, result: Result): void;
}

function decoderFor({ inputs, artifact }: LoadedModel): Decoder {
  return jsonDecoder(inputs, artifact.roles.time ?? (inputs.includes('time') ? undefined : 'time'));
}

function devicesFor({ inputs, artifact: { stream } }: LoadedModel, maxKeys: number | undefined): Devices {
  const affordable = Math.ceil(DEFAULT_MAX_WINDOW_VALUES / (inputs.length * (stream?.window.size ?? 1)));
  return new Devices(maxKeys ?? Math.min(DEFAULT_MAX_KEYS, affordable), stream !== undefined);
}

/** From messages to results. It knows no connection, and is done with a message when `receive` returns. */
export class Pipeline implements SampleSink {
  private readonly parts: PipelineParts;
  private readonly counters: Counters;
  private model: LoadedModel;
  private decode: Decoder;
  private devices: Devices;
  private window: WindowSpec | undefined;
  private topic = '';
  private device: Device | undefined;
  private time: SentTime;

  constructor(model: LoadedModel, parts: PipelineParts) {
    this.parts = parts;
    this.counters = parts.counters;
    this.model = model;
    this.window = model.artifact.stream?.window;
    this.decode = decoderFor(model);
    this.devices = devicesFor(model, parts.maxKeys);
  }

  /** The next message goes to `model`. False if there were windows, and they could not be carried over. */
  swap(model: LoadedModel): boolean {
    const before = this.window;
    const sources = model.inputs.map((input) => this.model.inputs.indexOf(input));
    this.model = model;
    this.window = model.artifact.stream?.window;
    this.decode = decoderFor(model);
    if (!before || before.size !== this.window?.size || before.hop !== this.window.hop || sources.includes(-1)) {
      this.devices = devicesFor(model, this.parts.maxKeys);
      return !before;
    }
    for (const device of this.devices.all()) {
      const earlier = device.windower as Windower;
      device.windower = this.createWindower();
      device.windower?.continueFrom(earlier, sources);
    }
    return true;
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
    for (const device of this.devices.all()) device.interrupted = true;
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
    if (device.windower) device.windower.push(values, seconds);
    else this.predict(values);
    this.counters.samples++;
  }

  /** As in `predict`, no window spans a lost sample. Only the times on both sides can show that none was lost. */
  private resume(device: Device, seconds: number): void {
    const isNext = Math.abs(seconds - device.seconds) < 1.5 * (this.window?.period ?? 0);
    if (!isNext) device.windower?.reset();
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
    const { routes } = this.parts;
    const { topic, devices } = this;
    const now = performance.now();
    const key = routes.keyOf(topic) ?? topic;
    const out = routes.outputFor(key);
    const fault = topicFault(out);
    if (fault) this.reject('topic', () => `its result's topic ${fault}; rename the device or change --out`);
    else if (!devices.makeRoom(now)) {
      this.reject('keys', () => `${devices.limit} other keys are active; narrow --topic or raise --max-keys`);
    } else {
      const device = { key, out, windower: this.createWindower(), lastSeen: now, seconds: NaN, interrupted: false };
      devices.add(topic, device);
      return device;
    }
    return undefined;
  }

  private createWindower(): Windower | undefined {
    return this.window && new Windower(this.model.inputs.length, this.window, this.predict);
  }

  private readonly predict = (values: ArrayLike<number>): void => {
    const prediction = this.model.predict(values);
    const { key, out } = this.device as Device;
    this.counters.results++;
    this.parts.publish(out, { key, time: this.time ?? Date.now() / 1000, ...prediction, model: this.model.id });
  };
}
