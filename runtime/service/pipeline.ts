import { messageOf } from '../../schemas/errors.ts';
import type { PayloadConfig } from '../../schemas/payload-config.ts';
import type { Result } from '../../schemas/result.ts';
import type { ResultConfig } from '../../schemas/result-config.ts';
import type { WindowSpec } from '../../schemas/signal.ts';
import type { LoadedModel } from '../model/model.ts';
import type { Decoder, Fault, SampleSink, SentTime } from '../mqtt/payloads/decoder.ts';
import { createDecoder, quote } from '../mqtt/payloads/decoder.ts';
import { type Routes, topicFault } from '../mqtt/topics.ts';
import { Smoother } from '../signal/smoother.ts';
import { secondsOf } from '../signal/time.ts';
import { Timeline } from '../signal/timeline.ts';
import { Complaints } from './complaints.ts';
import type { Counters } from './counters.ts';
import { type Device, Devices } from './devices.ts';
import { HomeAssistant } from './home-assistant.ts';
import { checkResultsSuit, resultMaker } from './results.ts';
import { decodePipeline, encodePipeline, type SavedPipeline, saveDevice, sourcesIn } from './saved-pipeline.ts';
import { sentinelFiller } from './sentinels.ts';
import type { Warnings } from './warnings.ts';

/** Other faults are of messages that may not have been samples at all. */
const SPOILT_SAMPLES: Fault[] = ['field', 'value', 'time'];
/** A key that has been quiet for so long has no late sample on its way. */
const LATE_SECONDS = 2;
/** No topic holds a NUL, so a key that a decoder gives is never taken for one. */
const GIVEN_KEY = '\0';

export interface PipelineParts {
  routes: Routes;
  counters: Counters;
  warnings: Warnings;
  maxKeys: number | undefined;
  payload?: PayloadConfig;
  results?: ResultConfig;
  /** Of the model, where a service has several. */
  name?: string;
  statusTopic?: string;
  /** False while the broker is away. That time is no device's silence. */
  isListening?(): boolean;
  publish(topic: string, result: Result): void;
  send(topic: string, payload: string | Buffer, retain: boolean, to: 'input' | 'output'): void;
}

/** From messages to results. It knows no connection, and is done with a message when `receive` returns. */
export class Pipeline implements SampleSink {
  /** To subscribe to on the output broker, and hand to `receiveExtra`. */
  readonly extraTopics: string[];
  private readonly parts: PipelineParts;
  private readonly counters: Counters;
  private readonly complaints: Complaints;
  private readonly makeResult: ReturnType<typeof resultMaker>;
  private readonly homeAssistant: HomeAssistant | undefined;
  private model!: LoadedModel;
  private window: WindowSpec | undefined;
  private decoder!: Decoder;
  private fillSentinels: ReturnType<typeof sentinelFiller>;
  private devices!: Devices;
  /** Seconds of listening, as of the last sweep. */
  private now = 0;
  private sweptAt = performance.now();
  /** The message that is being read, and its number. */
  private messages = 0;
  private topic = '';
  private retained = false;
  private outcome: 'accepted' | 'refused' | 'ignored' = 'ignored';

  constructor(model: LoadedModel, parts: PipelineParts) {
    const { results = {} } = parts;
    checkResultsSuit(results, model.task);
    this.parts = parts;
    this.counters = parts.counters;
    this.complaints = new Complaints(parts.warnings, parts.name);
    this.makeResult = resultMaker(results);
    if (results.homeAssistant) this.homeAssistant = new HomeAssistant(results.homeAssistant, model.artifact, parts);
    this.extraTopics = this.homeAssistant ? [this.homeAssistant.birthTopic] : [];
    this.start(model);
  }

  get keyCount(): number {
    return this.devices.size;
  }

  /** The next message goes to `model`. False if there were windows, and they could not be carried over. */
  swap(model: LoadedModel): boolean {
    const saved = this.snapshot();
    const hasNewEntities = this.homeAssistant?.swap(model.artifact, this.devices.values());
    this.start(model);
    this.complaints.forget();
    const isCarried = this.resume(saved);
    if (hasNewEntities) this.announce();
    return isCarried || !saved.model.window;
  }

  /** Open windows, clocks, smoothing and the decoder's state. */
  save(): Uint8Array {
    return encodePipeline(this.snapshot());
  }

  /** Call this before the first message. False if the bytes are damaged, or their windows do not suit the model. */
  restore(bytes: Uint8Array): boolean {
    const saved = decodePipeline(bytes);
    return saved !== undefined && this.resume(saved);
  }

  receive(topic: string, payload: Buffer, retained: boolean): void {
    this.messages++;
    this.topic = topic;
    this.retained = retained;
    this.outcome = 'ignored';
    try {
      const isOwn = this.parts.routes.isOutput(topic) || this.homeAssistant?.owns(topic);
      if (!isOwn) this.decoder.decode(topic, payload, retained, this);
    } catch (error) {
      this.reject('value', () => messageOf(error));
    }
    this.counters.received++;
    this.counters[this.outcome]++;
  }

  receiveExtra(topic: string, payload: Buffer): void {
    if (topic === this.homeAssistant?.birthTopic && payload.toString('utf8', 0, 16) === 'online') this.announce();
  }

  /** Sends Home Assistant's discovery again. */
  announce(): void {
    this.homeAssistant?.announceAll(this.devices.values(), this.now);
  }

  /** Any device's samples may have been lost. Where they have times, those show it, as they would in a file. */
  interrupt(): void {
    for (const { timeline } of this.devices.values()) if (!timeline?.isTimed) timeline?.skip();
  }

  /** Call this about once a second. */
  sweep(): void {
    const sweptAt = performance.now();
    if (this.parts.isListening?.() ?? true) this.now += (sweptAt - this.sweptAt) / 1000;
    this.sweptAt = sweptAt;
    for (const { timeline, lastSeen } of this.devices.values()) {
      if (this.now - lastSeen >= LATE_SECONDS) timeline?.flush();
    }
    this.devices.evictIdle(this.now);
    this.homeAssistant?.sweep(this.now);
  }

  sample(values: Float64Array, time: SentTime, given?: number, key?: string): void {
    const { counters, devices, window } = this;
    const id = key === undefined ? this.topic : GIVEN_KEY + key;
    const known = devices.get(id);
    if (this.retained && this.isStale(known)) return;
    const lacking = this.fillSentinels?.(values) ?? -1;
    if (lacking >= 0) {
      this.reject(
        'value',
        () => `${quote(this.model.inputs[lacking])} is ${values[lacking]}, which stands for a missing value`,
        key,
      );
      return;
    }
    let seconds = Number.NaN;
    if (window?.gap !== undefined && (given !== undefined || time !== undefined)) {
      seconds = given ?? secondsOf(time ?? Number.NaN, window.unit);
      if (!Number.isFinite(seconds)) {
        this.reject('time', () => `its time is ${quote(time)}; send a number or an ISO 8601 date`, key);
        return;
      }
    }
    const device = known ?? this.admit(id);
    if (!device) return;
    const opensMessage = device.lastMessage !== this.messages;
    device.lastMessage = this.messages;
    if (opensMessage && devices.hear(device, this.now) && Number.isNaN(seconds)) {
      device.timeline?.skip();
      device.smoother?.reset();
    }
    if (!device.timeline) this.predict(device, values, time);
    if (device.timeline?.push(values, seconds, time, opensMessage) === false) counters.duplicates++;
    else counters.samples++;
    counters.readings++;
    this.outcome = 'accepted';
  }

  reject(fault: Fault, explain: () => string, key?: string): void {
    const { topic } = this;
    if (this.retained && this.window) return;
    if (SPOILT_SAMPLES.includes(fault)) this.devices.get(key === undefined ? topic : GIVEN_KEY + key)?.timeline?.skip();
    this.counters.readings++;
    this.counters.rejected++;
    if (this.outcome === 'ignored') this.outcome = 'refused';
    this.complaints.complain(fault, topic, () => `rejected a reading on ${quote(topic)}: ${explain()}`);
  }

  /** A message counts as ignored until it gives a reading. */
  ignore(): void {}

  private start(model: LoadedModel): void {
    const { inputs, artifact } = model;
    const { routes, payload, maxKeys, send } = this.parts;
    this.model = model;
    this.window = artifact.stream?.window;
    this.fillSentinels = sentinelFiller(artifact);
    this.devices = new Devices(inputs.length, this.window, maxKeys);
    const timeField = artifact.roles.time ?? (inputs.includes('time') ? undefined : 'time');
    this.decoder = createDecoder(
      payload,
      { inputs, columns: artifact.columns, timeField, timeUnit: this.window?.unit },
      {
        maxKeys: this.devices.limit,
        keyOf: (topic) => routes.keyOf(topic) ?? topic,
        publish: (topic, content) => send(topic, content, false, 'input'),
      },
    );
  }

  private snapshot(): SavedPipeline {
    const { model, window, now, messages, devices } = this;
    return {
      model: { id: model.id, task: model.task, inputs: model.inputs, window },
      now,
      messages,
      hasForgotten: devices.hasForgotten,
      decoder: this.decoder.save(),
      devices: Array.from(devices, saveDevice),
    };
  }

  private resume(saved: SavedPipeline): boolean {
    const { model, devices } = this;
    const sources = sourcesIn(saved, model);
    this.decoder.restore(saved.decoder);
    if (!sources) return false;
    this.now = saved.now;
    this.messages = saved.messages;
    devices.hasForgotten = saved.hasForgotten || saved.devices.length > devices.limit;
    for (const { id, timeline, recent, published, ...rest } of saved.devices.slice(0, devices.limit)) {
      // Another model's predictions may be of other classes.
      const device = Object.assign(this.createDevice(id, saved.model.id === model.id ? recent : undefined), rest);
      if (saved.model.task === model.task) device.published = published;
      if (timeline) device.timeline?.restore(timeline, sources);
      if (!topicFault(device.out)) devices.set(id, device);
    }
    return true;
  }

  /** A retained reading is of unknown age, and comes again with each subscription. It can only be a key's first row. */
  private isStale(device: Device | undefined): boolean {
    if (this.window) return true;
    return device ? device.lastMessage !== this.messages : this.devices.hasForgotten;
  }

  /** Only a good sample earns its key a place. */
  private admit(id: string): Device | undefined {
    const { devices } = this;
    const fault = topicFault(this.parts.routes.outputFor(this.keyOf(id)));
    if (fault) this.reject('topic', () => `its result's topic ${fault}; rename the device or change --out`);
    else if (!devices.makeRoom(this.now)) {
      this.reject('keys', () => `${devices.limit} other keys are active; narrow --topic or raise --max-keys`);
    } else {
      const device = this.createDevice(id);
      devices.set(id, device);
      this.homeAssistant?.announce(device, this.now);
      return device;
    }
    return undefined;
  }

  private keyOf(id: string): string {
    return id.startsWith(GIVEN_KEY) ? id.slice(GIVEN_KEY.length) : (this.parts.routes.keyOf(id) ?? id);
  }

  private createDevice(id: string, recent?: Smoother['recent']): Device {
    const { model, window, parts } = this;
    const key = this.keyOf(id);
    const out = parts.routes.outputFor(key);
    const device: Device = { key, out, lastSeen: this.now, pause: 0, messages: 0, lastMessage: 0, arrival: 0 };
    const smooth = parts.results?.smooth ?? 1;
    if (smooth > 1) device.smoother = new Smoother(model, smooth, recent);
    if (!window) return device;
    device.timeline = new Timeline<SentTime>(model.inputs.length, window, {
      onWindow: (values, time) => this.predict(device, values, time),
      onRestart: () => device.smoother?.reset(),
      onMistimed: (time) => {
        this.counters.mistimed++;
        const pace = () => `the model expects a sample every ${window.period} s, and at most ${window.gap} s apart`;
        const explain = () => `left out a sample of ${quote(key)}: its time ${quote(time)} is out of step; ${pace()}`;
        this.complaints.complain('mistimed', id, explain);
      },
    });
    return device;
  }

  private predict(device: Device, values: ArrayLike<number>, time: SentTime): void {
    const { counters, model } = this;
    const prediction = model.predict(values);
    const result = this.makeResult(device, prediction, time, model.id);
    counters.predictions++;
    if (prediction.novel) counters.novel++;
    if (!result) counters.unchanged++;
    else {
      counters.results++;
      this.parts.publish(device.out, result);
    }
  }
}
