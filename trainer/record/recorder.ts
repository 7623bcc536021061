import { randomBytes } from 'node:crypto';
import { Warnings } from '../../runtime/base/warnings.ts';
import { topicFault } from '../../runtime/mqtt/topics.ts';
import { formatOf } from '../../runtime/payloads/formats.ts';
import type { DecoderHost } from '../../runtime/payloads/setup.ts';
import {
  deviceId,
  type Fault,
  quote,
  type SampleSink,
  type SentTime,
  SPOILT_SAMPLES,
} from '../../runtime/payloads/sink.ts';
import type { Decoder } from '../../runtime/readings/decoder.ts';
import { MixCheck } from '../../runtime/readings/mix-check.ts';
import { namesMotion } from '../../runtime/readings/sensor-names.ts';
import { hear, type Pace } from '../../runtime/readings/silence.ts';
import { parseTime } from '../../runtime/signal/time/time.ts';
import { messageOf, UsageError } from '../../schemas/errors.ts';
import type { PayloadConfig } from '../../schemas/payload-config.ts';
import { unitOfTime } from '../data/table/time-unit.ts';
import { guardFormula } from '../data/text/spreadsheet-text.ts';
import { discover, type Offer } from './discover.ts';
import type { RecordingFile } from './file.ts';
import { type Columns, checkAppending, csvCell, headerOf, namedInputs, namesTime, timeColumnFor } from './header.ts';
import type { Labels } from './labels.ts';
import { LeftOut } from './left-out.ts';
import { decoderFor, type Message, Offers } from './offers.ts';
import { SensorCensus } from './sensor-census.ts';
import { sensorsOf } from './sensor-rows.ts';

/** Stands in until a message names the inputs, so that the decoder can tell what is wrong with the others. */
const UNKNOWN: Columns = { time: undefined, inputs: ['\0'] };

export interface Counts {
  rows: number;
  labels: Map<string, number>;
  /** Messages, and readings within batches, that could not be read. */
  rejected: number;
  /** Readings that came during a pause, or before any label. */
  unlabelled: number;
  retained: number;
  /** Messages that rightly had no reading, such as commands, births and those of other sensors. */
  ignored: number;
}

interface Parts {
  file: RecordingFile;
  labels: Labels;
  payload: PayloadConfig;
  inputs: string[] | undefined;
  maxRows: number;
  host: DecoderHost;
  log(line: string): void;
}

interface Device extends Pace {
  cell: string;
  /** Undefined after a break. */
  recording: string | undefined;
}

/** A key such as 1.5 would make `train` take the column for an input. */
const keyCell = (key: string) =>
  csvCell(Number.isFinite(+key) && !Number.isInteger(+key) ? `'${key}` : guardFormula(key));

/** From messages to rows of the file. It knows no connection. */
export class Recorder implements SampleSink {
  readonly counts: Counts = { rows: 0, labels: new Map(), rejected: 0, unlabelled: 0, retained: 0, ignored: 0 };
  private readonly warnings: Warnings;
  private readonly named: string[] | undefined;
  private readonly devices = new Map<string, Device>();
  /** Tells this run's recordings from those of any other. */
  private readonly run = `rec-${new Date().toISOString().replace(/[-:]|\..*/g, '')}-${randomBytes(2).toString('hex')}`;
  private recordings = 0;
  private columns = UNKNOWN;
  private decoder!: Decoder;
  private timeUnit = 1;
  /** The first reading settles the columns. Until then each message may offer others. */
  private offers: Offers | undefined = new Offers();
  private census: SensorCensus | undefined;
  private others: string[] = [];
  private leftOut: LeftOut | undefined;
  private mixCheck: MixCheck | undefined;
  /** The message that is being read, its rows, and how many readings it has had. */
  private message!: Message;
  private lines: string[] = [];
  private readings = 0;

  constructor(private readonly parts: Parts) {
    const { file, payload, inputs } = parts;
    this.warnings = new Warnings(parts.log);
    this.named = namedInputs(payload, inputs);
    if (file.columns) checkAppending(file.path, file.columns, payload, inputs);
    this.decodeFor(file.columns ?? { time: this.timeColumn(undefined), inputs: this.named ?? UNKNOWN.inputs });
    if (file.columns) this.settle();
    if (!file.columns && !this.named && (payload.hold || !formatOf(payload).offer)) {
      throw new UsageError('such messages hold only some of the inputs each; name all, as in --inputs temperature,co2');
    }
  }

  /** Throws only if the file cannot be written. */
  receive(topic: string, payload: Buffer, retained: boolean): void {
    // An early message may be kept, and must not keep all that was received with it.
    const message = {
      topic,
      payload: this.offers ? Buffer.from(payload) : payload,
      retained,
      arrived: Date.now(),
      labelOf: this.parts.labels.snapshot(),
    };
    // A retained header or birth still holds, but a retained reading may be of a device that is long gone.
    const mayOffer = this.offers && (!retained || formatOf(this.parts.payload).announcement);
    const offer = mayOffer ? discover(this.parts.payload, topic, payload) : undefined;
    const isAsked = this.parts.payload.splitBy !== undefined;
    if (offer && !this.named && [...offer.sensors.keys()].some((name) => isAsked || namesMotion(name)))
      this.census ??= new SensorCensus(offer, isAsked);
    if (this.census && offer) {
      this.census.add(message, offer);
      this.release(false);
    } else {
      if (offer) this.choose(offer, message);
      this.read(message);
    }
  }

  /** Call this about once a second, and with `isLast` at the end. It records the messages that waited for other sensors. */
  release(isLast: boolean): void {
    const { census, parts } = this;
    if (!census || !(isLast || census.isDone(Date.now()))) return;
    this.census = undefined;
    const { first } = census;
    const { inputs, field } = census.outcome;
    if (field) parts.payload = { ...parts.payload, splitBy: field };
    this.others = [...census.others];
    this.decodeFor({ time: this.timeColumn(first.time), inputs });
    for (const message of census.held) this.read(message);
  }

  /** Any device's readings may have been lost. Where they have times, those show it. */
  interrupt(): void {
    for (const device of this.devices.values()) this.noteLoss(device);
  }

  sample(values: Float64Array, time: SentTime, seconds?: number, givenKey?: string, home = this.message.topic): void {
    const { counts, message, parts } = this;
    this.readings++;
    if (message.retained) counts.retained++;
    if (message.retained || counts.rows >= parts.maxRows) return;
    const hasTime = time !== undefined || seconds !== undefined;
    const timeCell = this.timeCell(time, seconds);
    if (timeCell === undefined && (!this.offers || hasTime)) {
      const mend = 'send a number or an ISO 8601 date, or record to another file';
      const sent = time === undefined ? 'missing' : quote(time);
      this.reject('time', () => `its time ${quote(this.columns.time)} is ${sent}; ${mend}`, givenKey);
      return;
    }
    const key = givenKey ?? parts.host.keyOf(message.topic);
    const device = this.devices.get(deviceId(home, givenKey)) ?? this.admit(key, deviceId(home, givenKey));
    if (!device) return;
    if (this.offers) this.announce(hasTime);
    const now = message.arrived / 1000;
    if ((now > device.lastSeen || device.messages === 0) && hear(device, now)) this.noteLoss(device);
    const label = message.labelOf(key);
    if (label === '') {
      device.recording = undefined;
      counts.unlabelled++;
      return;
    }
    device.recording ??= `${this.run}-${++this.recordings}`;
    const cells = [
      device.recording,
      device.cell,
      timeCell ?? message.arrived,
      values.join(',').replaceAll('NaN', ''),
      csvCell(guardFormula(label)),
    ];
    this.lines.push(cells.join(','));
    counts.rows++;
    counts.labels.set(label, (counts.labels.get(label) ?? 0) + 1);
  }

  reject(fault: Fault, explain: () => string, key?: string): void {
    const { topic, retained } = this.message;
    this.readings++;
    this.counts[retained ? 'retained' : 'rejected']++;
    if (retained) return;
    const device = this.devices.get(deviceId(topic, key));
    if (device && SPOILT_SAMPLES.includes(fault)) this.noteLoss(device);
    this.warnings.warn(fault, () => `rejected a reading on ${quote(topic)}: ${this.reword(fault, explain())}`);
  }

  ignore(): void {}

  /** The decoder speaks of a model, and there is none yet. */
  private reword(fault: Fault, reason: string): string {
    const isUnreadable = ['size', 'depth', 'syntax', 'topic'].includes(fault);
    if (this.columns.inputs !== UNKNOWN.inputs || isUnreadable)
      return reason.replace('the model needs', 'the file needs');
    const mend =
      formatOf(this.parts.payload).announcement ?? "give --field NAME=PATH, or --columns for an array's values";
    return `it names no numbers to record; ${mend}`;
  }

  private timeColumn(offered: string | undefined): string {
    const { payload } = this.parts;
    return timeColumnFor(payload) ?? payload.columns?.find((name) => namesTime(name, '')) ?? offered ?? 'time';
  }

  private read(message: Message): void {
    const { topic, payload, retained } = message;
    const { counts, parts } = this;
    [this.message, this.lines, this.readings] = [message, [], 0];
    try {
      this.decoder.decode(topic, payload, retained, this);
    } catch (error) {
      this.reject('value', () => messageOf(error));
    }
    this.offers?.keep(message);
    if (this.readings === 0 && !parts.payload.hold && !formatOf(parts.payload).holds) counts.ignored++;
    const leftOut = retained ? undefined : this.leftOut?.in(message);
    if (leftOut) parts.log(`left out ${leftOut} on ${quote(topic)}; --inputs names what to record`);
    if (this.lines.length === 0) return;
    parts.file.append(this.columns, this.lines);
    const mixed = this.mixCheck?.hear(topic, payload);
    if (mixed) parts.log(`warning: ${mixed}`);
  }

  private decodeFor(columns: Columns): void {
    this.columns = { time: columns.time, inputs: columns.inputs };
    this.timeUnit = unitOfTime(columns.time) ?? 1;
    this.decoder = decoderFor(columns, this.parts, this.offers?.earlier);
  }

  private choose({ time, inputs: offered, others }: Offer, message: Message): void {
    const offers = this.offers as Offers;
    // Only its value tells whether a layout's `t` is a time.
    const inputs = this.named?.filter((name) => name !== time) ?? offered;
    if (inputs.length > 0 && (offered.length > 0 || time !== undefined))
      offers.add({ time: this.timeColumn(time ?? this.columns.time), inputs, others: [...offered, ...others] });
    const chosen = offers.choose(message, this.parts);
    if (!chosen) return;
    this.others = [...chosen.others, ...offers.all.flatMap((own) => own.inputs)];
    if (headerOf(chosen) !== headerOf(this.columns)) this.decodeFor(chosen);
  }

  private settle(): LeftOut {
    const { payload } = this.parts;
    const { inputs } = this.columns;
    const sensors = sensorsOf(inputs, payload);
    this.offers = undefined;
    this.mixCheck = new MixCheck(payload, inputs, { ...payload, sensors });
    this.leftOut = new LeftOut(payload, this.columns, sensors !== undefined);
    return this.leftOut;
  }

  private announce(hasTime: boolean): void {
    if (!hasTime) this.columns = { ...this.columns, time: undefined };
    const others = this.settle().among(this.others);
    const { time, inputs } = this.columns;
    const timing = time ? `the time ${quote(time)}` : 'no time but their arrival';
    this.parts.log(`recording ${quote(inputs, 2000)} with ${timing}${others ? `; left out ${others}` : ''}`);
  }

  /** Undefined if the file needs a time, and this is none. */
  private timeCell(time: SentTime, seconds: number | undefined): string | undefined {
    if (this.columns.time === undefined) return String(this.message.arrived);
    if (seconds !== undefined) return String(seconds / this.timeUnit);
    return Number.isNaN(parseTime(time ?? Number.NaN)) ? undefined : csvCell(String(time).trim());
  }

  private admit(key: string, id: string): Device | undefined {
    const { devices, parts } = this;
    const fault = topicFault(`key/${key}`);
    if (fault) this.reject('topic', () => `its key ${fault}; rename the device`);
    else if (devices.size >= parts.host.maxKeys) {
      this.reject('keys', () => `${devices.size} other keys are recorded; narrow --topic or raise --max-keys`);
    } else {
      const device = {
        cell: keyCell(key),
        recording: undefined,
        lastSeen: this.message.arrived / 1000,
        pause: 0,
        messages: 0,
      };
      devices.set(id, device);
      return device;
    }
    return undefined;
  }

  /** Without times, only a new recording keeps windows from spanning the place. */
  private noteLoss(device: Device): void {
    if (this.columns.time === undefined) device.recording = undefined;
  }
}
