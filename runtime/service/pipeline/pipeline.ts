import { messageOf } from '../../../schemas/errors.ts';
import type { PayloadConfig } from '../../../schemas/payload-config.ts';
import type { Warnings } from '../../base/warnings.ts';
import type { LoadedModel } from '../../model/model.ts';
import { deviceId, type Fault, quote, type SampleSink, type SentTime, SPOILT_SAMPLES } from '../../payloads/sink.ts';
import { createDecoder, type Decoder } from '../../readings/decoder.ts';
import { MixCheck } from '../../readings/mix-check.ts';
import { hear } from '../../readings/silence.ts';
import { settledRules } from '../../readings/sorting.ts';
import { secondsOf } from '../../signal/time/time.ts';
import type { Counters } from '../monitor/counters.ts';
import type { Device } from './devices.ts';
import { FaultLog } from './fault-log.ts';
import { HomeAssistant } from './home-assistant.ts';
import { checkResultsSuit, resultMaker } from './results.ts';
import { decodePipeline, encodePipeline, type SavedPipeline, saveDevice } from './saved-pipeline.ts';
import { type StreamParts, Streams } from './streams.ts';

/** A key that has been quiet for so long has no late sample on its way. */
const LATE_SECONDS = 2;

interface PipelineParts extends Omit<StreamParts, 'faultLog' | 'makeResult'> {
  warnings: Warnings;
  payload?: PayloadConfig;
  /** Of the model, where a service has several. */
  name?: string;
  statusTopic?: string;
  /** False while the broker is away. That time is no device's silence. */
  isListening?(): boolean;
  send(topic: string, payload: string | Buffer, retain: boolean, to: 'input' | 'output'): void;
}

/** Reads messages into a model's streams, and counts them. It knows no connection, and is done with a message when `receive` returns. */
export class Pipeline implements SampleSink {
  /** To subscribe to on the output broker, and hand to `receiveExtra`. */
  readonly extraTopics: string[];
  private readonly counters: Counters;
  private readonly faultLog: FaultLog;
  private readonly makeResult: ReturnType<typeof resultMaker>;
  private readonly homeAssistant: HomeAssistant | undefined;
  private decoder!: Decoder;
  private streams!: Streams;
  private mixCheck: MixCheck | undefined;
  /** Seconds of listening, as of the last sweep. */
  private now = 0;
  private sweptAt = performance.now();
  /** The message that is being read, and its number. */
  private messages = 0;
  private topic = '';
  private retained = false;
  private outcome: 'accepted' | 'refused' | 'ignored' = 'ignored';

  constructor(
    model: LoadedModel,
    private readonly parts: PipelineParts,
  ) {
    const { results = {} } = parts;
    checkResultsSuit(results, model.task);
    this.counters = parts.counters;
    this.faultLog = new FaultLog(parts.warnings, parts.name);
    this.makeResult = resultMaker(results);
    if (results.homeAssistant) this.homeAssistant = new HomeAssistant(results.homeAssistant, model.artifact, parts);
    this.extraTopics = this.homeAssistant ? [this.homeAssistant.birthTopic] : [];
    this.start(model);
  }

  get keyCount(): number {
    return this.streams.devices.size;
  }

  /** The next message goes to `model`. False if there were windows, and they could not be carried over. */
  swap(model: LoadedModel): boolean {
    const saved = this.snapshot();
    const hasNewEntities = this.homeAssistant?.swap(model.artifact, this.streams.devices.values());
    this.start(model);
    this.faultLog.forget();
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

  /** Whether the topic is one of its results or of Home Assistant's discovery, and so holds no reading. */
  owns(topic: string): boolean {
    return this.parts.routes.isOutput(topic) || this.homeAssistant?.owns(topic) === true;
  }

  receive(topic: string, payload: Buffer, retained: boolean): void {
    this.messages++;
    this.topic = topic;
    this.retained = retained;
    this.outcome = 'ignored';
    const { samples } = this.counters;
    try {
      if (!this.owns(topic)) this.decoder.decode(topic, payload, retained, this);
    } catch (error) {
      this.reject('value', () => messageOf(error));
    }
    this.counters.received++;
    const mixed = this.counters.samples > samples && this.mixCheck?.hear(topic, payload);
    if (mixed) this.faultLog.report('mixed', topic, () => mixed);
    this.counters[this.outcome]++;
  }

  receiveExtra(topic: string, payload: Buffer): void {
    if (topic === this.homeAssistant?.birthTopic && payload.toString('utf8', 0, 16) === 'online') this.announce();
  }

  /** Sends Home Assistant's discovery again. */
  announce(): void {
    this.homeAssistant?.announceAll(this.streams.devices.values(), this.now);
  }

  /** Any device's samples may have been lost. Where they have times, those show it, as they would in a file. */
  interrupt(): void {
    for (const { timeline } of this.streams.devices.values()) if (!timeline?.isTimed) timeline?.skip();
  }

  /** Call this about once a second. */
  sweep(): void {
    const sweptAt = performance.now();
    if (this.parts.isListening?.() ?? true) this.now += (sweptAt - this.sweptAt) / 1000;
    this.sweptAt = sweptAt;
    this.messages++;
    this.topic = '';
    this.retained = false;
    this.decoder.sweep(this);
    for (const { timeline, lastSeen } of this.streams.devices.values()) {
      if (this.now - lastSeen >= LATE_SECONDS) timeline?.flush();
    }
    this.streams.devices.evictIdle(this.now);
    this.homeAssistant?.sweep(this.now);
  }

  sample(values: Float64Array, time: SentTime, given?: number, key?: string, home = this.topic): void {
    const { counters, streams } = this;
    const { devices, window } = streams;
    const id = deviceId(home, key);
    const known = devices.get(id);
    if (this.retained && this.isStale(known)) return;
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
    if (opensMessage && hear(device, this.now, window?.gap) && Number.isNaN(seconds)) {
      device.timeline?.skip();
      device.smoother?.reset();
    }
    if (streams.push(device, values, seconds, time, opensMessage)) counters.samples++;
    else counters.duplicates++;
    counters.readings++;
    this.outcome = 'accepted';
  }

  reject(fault: Fault, explain: () => string, key?: string): void {
    const topic = this.topic || (key ?? '');
    if (this.retained && this.streams.window) return;
    if (SPOILT_SAMPLES.includes(fault)) this.streams.devices.get(deviceId(topic, key))?.timeline?.skip();
    this.counters.readings++;
    this.counters.rejected++;
    if (this.outcome === 'ignored') this.outcome = 'refused';
    this.faultLog.report(fault, topic, () => `rejected a reading on ${quote(topic)}: ${explain()}`);
  }

  /** A message counts as ignored until it gives a reading. */
  ignore(): void {}

  private start(model: LoadedModel): void {
    const { inputs, artifact } = model;
    const { routes, payload, send } = this.parts;
    this.streams = new Streams(model, { ...this.parts, faultLog: this.faultLog, makeResult: this.makeResult });
    const { window } = this.streams;
    const timeField = artifact.roles.time ?? (inputs.includes('time') ? undefined : 'time');
    this.decoder = createDecoder(
      payload,
      {
        ...artifact,
        timeField,
        timeUnit: window?.unit ?? artifact.readings?.unit,
        ignoresTimes: window && (window.gap === undefined || window.sharedTimes),
      },
      {
        maxKeys: this.streams.devices.limit,
        keyOf: (topic) => routes.keyOf(topic) ?? topic,
        publish: (topic, content) => send(topic, content, false, 'input'),
      },
    );
    this.mixCheck = new MixCheck(payload ?? {}, inputs, settledRules(payload ?? {}, inputs, artifact.readings));
    routes.anyKey = this.decoder.makesKeys;
  }

  private snapshot(): SavedPipeline {
    const { now, messages } = this;
    const { model, window, devices } = this.streams;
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
    this.decoder.restore(saved.decoder);
    if (!this.streams.restore(saved)) return false;
    this.now = saved.now;
    this.messages = saved.messages;
    return true;
  }

  /** A retained reading is of unknown age, and comes again with each subscription. It can only be a key's first row. */
  private isStale(device: Device | undefined): boolean {
    if (this.streams.window) return true;
    return device ? device.lastMessage !== this.messages : this.streams.devices.hasForgotten;
  }

  /** Only a good sample earns its key a place. */
  private admit(id: string): Device | undefined {
    const { devices } = this.streams;
    const fault = this.streams.faultOf(id);
    if (fault) this.reject('topic', () => `its result's topic ${fault}; rename the device or change --out`);
    else if (!devices.makeRoom(this.now)) {
      this.reject('keys', () => `${devices.limit} other keys are active; narrow --topic or raise --max-keys`);
    } else {
      const device = this.streams.add(id, this.now);
      this.homeAssistant?.announce(device, this.now);
      return device;
    }
    return undefined;
  }
}
