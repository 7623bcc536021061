import { randomBytes } from 'node:crypto';
import { Warnings } from '../../runtime/base/warnings.ts';
import { topicFault } from '../../runtime/mqtt/topics.ts';
import { formatOf } from '../../runtime/payloads/formats.ts';
import type { DecoderHost } from '../../runtime/payloads/setup.ts';
import { type Fault, quote, type SampleSink, type SentTime } from '../../runtime/payloads/sink.ts';
import { createDecoder, type Decoder } from '../../runtime/readings/decoder.ts';
import { parseTime } from '../../runtime/signal/time/time.ts';
import { messageOf, UsageError } from '../../schemas/errors.ts';
import type { PayloadConfig } from '../../schemas/payload-config.ts';
import { unitOfTime } from '../data/table/time-unit.ts';
import { guardFormula } from '../data/text/spreadsheet-text.ts';
import { discover } from './discover.ts';
import type { RecordingFile } from './file.ts';
import { type Columns, checkAppending, csvCell, headerOf, namedInputs, namesTime, timeColumnFor } from './header.ts';
import type { Labels } from './labels.ts';

/** Other faults are of messages that may not have been samples at all. */
const SPOILT_SAMPLES: Fault[] = ['field', 'value', 'time'];
/** As for `run`, a silence is this many times a device's longest recent pause, and at least so long. */
const SILENCE_FACTOR = 10;
const MIN_SILENCE_MS = 30_000;
const PAUSE_DECAY = 0.99;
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

interface Device {
  cell: string;
  /** Undefined after a break. */
  recording: string | undefined;
  arrived: number;
  /** Its longest recent wait between two messages; undefined until there has been one. */
  pause: number | undefined;
}

/** A key such as 1.5 would make `train` take the column for an input. */
const keyCell = (key: string) =>
  csvCell(Number.isFinite(+key) && !Number.isInteger(+key) ? `'${key}` : guardFormula(key));

/** From messages to rows of the file. It knows no connection. */
export class Recorder implements SampleSink {
  readonly counts: Counts = { rows: 0, labels: new Map(), rejected: 0, unlabelled: 0, retained: 0 };
  private readonly warnings: Warnings;
  private readonly named: string[] | undefined;
  private readonly devices = new Map<string, Device>();
  /** Tells this run's recordings from those of any other. */
  private readonly run = `rec-${new Date().toISOString().replace(/[-:]|\..*/g, '')}-${randomBytes(2).toString('hex')}`;
  private recordings = 0;
  private columns = UNKNOWN;
  private decoder!: Decoder;
  private timeUnit = 1;
  /** The first reading settles the columns. Until then each message may propose others. */
  private isSettled: boolean;
  private others: string[] = [];
  /** The message that is being read, and its rows. */
  private message = { topic: '', retained: false, arrived: 0, lines: [] as string[] };

  constructor(private readonly parts: Parts) {
    const { file, payload, inputs } = parts;
    this.warnings = new Warnings(parts.log);
    this.named = namedInputs(payload, inputs);
    this.isSettled = file.columns !== undefined;
    if (file.columns) checkAppending(file.path, file.columns, payload, inputs);
    this.decodeFor(file.columns ?? { time: this.timeColumn(undefined), inputs: this.named ?? UNKNOWN.inputs });
    if (!file.columns && !this.named && (payload.hold || !formatOf(payload).offer)) {
      throw new UsageError('such messages hold only some of the inputs each; name all, as in --inputs temperature,co2');
    }
  }

  /** Throws only if the file cannot be written. */
  receive(topic: string, payload: Buffer, retained: boolean): void {
    const lines: string[] = [];
    this.message = { topic, retained, arrived: Date.now(), lines };
    try {
      if (!this.isSettled) this.propose(topic, payload, retained);
      this.decoder.decode(topic, payload, retained, this);
    } catch (error) {
      this.reject('value', () => messageOf(error));
    }
    if (lines.length > 0) this.parts.file.append(this.columns, lines);
  }

  /** Any device's readings may have been lost. Where they have times, those show it. */
  interrupt(): void {
    for (const device of this.devices.values()) this.noteLoss(device);
  }

  sample(values: Float64Array, time: SentTime, seconds?: number, givenKey?: string): void {
    const { counts, message, parts } = this;
    if (message.retained) counts.retained++;
    if (message.retained || counts.rows >= parts.maxRows) return;
    const hasTime = time !== undefined || seconds !== undefined;
    const timeCell = this.timeCell(time, seconds);
    if (timeCell === undefined && (this.isSettled || hasTime)) {
      const mend = 'send a number or an ISO 8601 date, or record to another file';
      const sent = time === undefined ? 'missing' : quote(time);
      this.reject('time', () => `its time ${quote(this.columns.time)} is ${sent}; ${mend}`, givenKey);
      return;
    }
    const key = givenKey ?? parts.host.keyOf(message.topic);
    const device = this.devices.get(this.idOf(givenKey)) ?? this.admit(key, givenKey);
    if (!device) return;
    if (!this.isSettled) this.settle(hasTime);
    this.hear(device);
    const label = parts.labels.of(key);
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
      values.join(','),
      csvCell(guardFormula(label)),
    ];
    message.lines.push(cells.join(','));
    counts.rows++;
    counts.labels.set(label, (counts.labels.get(label) ?? 0) + 1);
  }

  reject(fault: Fault, explain: () => string, key?: string): void {
    const { topic, retained } = this.message;
    this.counts[retained ? 'retained' : 'rejected']++;
    if (retained) return;
    const device = this.devices.get(this.idOf(key));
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

  private decodeFor(columns: Columns): void {
    const { payload, host } = this.parts;
    const timeUnit = unitOfTime(columns.time);
    this.columns = columns;
    this.timeUnit = timeUnit ?? 1;
    this.decoder = createDecoder(payload, { inputs: columns.inputs, timeField: columns.time, timeUnit }, host);
  }

  private propose(topic: string, payload: Buffer, retained: boolean): void {
    // A retained header or birth still holds, but a retained reading may be of a device that is long gone.
    if (retained && !formatOf(this.parts.payload).announcement) return;
    const offer = discover(this.parts.payload, topic, payload);
    // Only its value tells whether a layout's `t` is a time.
    const inputs = this.named?.filter((name) => name !== offer.time) ?? offer.inputs;
    if (inputs.length === 0 || (offer.inputs.length === 0 && offer.time === undefined)) return;
    const columns = { time: this.timeColumn(offer.time ?? this.columns.time), inputs };
    this.others = this.named ? [] : offer.others;
    // A new decoder would forget the values that this one holds.
    if (headerOf(columns) !== headerOf(this.columns)) this.decodeFor(columns);
  }

  private settle(hasTime: boolean): void {
    const { others, parts } = this;
    this.isSettled = true;
    if (!hasTime) this.columns = { ...this.columns, time: undefined };
    const { time, inputs } = this.columns;
    const timing = time ? `the time ${quote(time)}` : 'no time but their arrival';
    parts.log(
      `recording ${quote(inputs, 300)} with ${timing}${others.length > 0 ? `; left out ${quote(others, 300)}` : ''}`,
    );
  }

  /** Undefined if the file needs a time, and this is none. */
  private timeCell(time: SentTime, seconds: number | undefined): string | undefined {
    if (this.columns.time === undefined) return String(this.message.arrived);
    if (seconds !== undefined) return String(seconds / this.timeUnit);
    return Number.isNaN(parseTime(time ?? Number.NaN)) ? undefined : csvCell(String(time).trim());
  }

  /** Two filters may give one key to two topics, whose samples must not mix. No topic holds a NUL. */
  private idOf(givenKey: string | undefined): string {
    return givenKey === undefined ? this.message.topic : `\0${givenKey}`;
  }

  private admit(key: string, givenKey: string | undefined): Device | undefined {
    const { devices, parts } = this;
    const fault = topicFault(`key/${key}`);
    if (fault) this.reject('topic', () => `its key ${fault}; rename the device`);
    else if (devices.size >= parts.host.maxKeys) {
      this.reject('keys', () => `${devices.size} other keys are recorded; narrow --topic or raise --max-keys`);
    } else {
      const device = { cell: keyCell(key), recording: undefined, arrived: this.message.arrived, pause: undefined };
      devices.set(this.idOf(givenKey), device);
      return device;
    }
    return undefined;
  }

  private hear(device: Device): void {
    const pause = this.message.arrived - device.arrived;
    if (pause === 0) return;
    if (pause > Math.max(MIN_SILENCE_MS, SILENCE_FACTOR * (device.pause ?? Infinity))) this.noteLoss(device);
    device.pause = Math.max(pause, PAUSE_DECAY * (device.pause ?? 0));
    device.arrived = this.message.arrived;
  }

  /** Without times, only a new recording keeps windows from spanning the place. */
  private noteLoss(device: Device): void {
    if (this.columns.time === undefined) device.recording = undefined;
  }
}
