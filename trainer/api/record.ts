import { Warnings } from '../../runtime/base/warnings.ts';
import { resolveBroker } from '../../runtime/mqtt/broker-access.ts';
import { Connection, type Message } from '../../runtime/mqtt/connection.ts';
import { quote } from '../../runtime/payloads/sink.ts';
import type { BrokerConfig } from '../../schemas/broker-config.ts';
import { TwinedgeError, UsageError } from '../../schemas/errors.ts';
import type { PayloadConfig } from '../../schemas/payload-config.ts';
import { RecordingFile } from '../record/file.ts';
import { Keyboard, type Terminal } from '../record/keyboard.ts';
import { checkLabel, Labels } from '../record/labels.ts';
import { type Counts, Recorder } from '../record/recorder.ts';
import { RecordTopics } from '../record/topics.ts';

const TICK_MS = 1000;
const DEFAULT_MAX_KEYS = 10_000;

export interface RecordProgress extends Counts {
  /** Readings a second since the last report, labelled or not. */
  rate: number;
  /** That of devices without their own; empty during a pause. */
  label: string;
}

export interface RecordOptions extends BrokerConfig {
  topics: string[];
  output: string;
  payload?: PayloadConfig;
  /** Default: those of the payload settings, the file's header or the first message. */
  inputs?: string[];
  label?: string;
  labelTopics?: string[];
  /** Labels that the keys of `terminal` choose among. */
  keys?: string[];
  terminal?: Terminal;
  /** Seconds from the first subscription. */
  duration?: number;
  /** Rows. */
  count?: number;
  /** Where a service publishes results, which are no readings. */
  out?: string;
  clientId?: string;
  maxKeys?: number;
  /** Aborting ends the recording in good order. */
  signal?: AbortSignal;
  log(line: string): void;
  /** Called about once a second. */
  onProgress?(progress: RecordProgress): void;
}

interface Session {
  options: RecordOptions;
  topics: RecordTopics;
  labels: Labels;
  keyboard: Keyboard | undefined;
  connection: Connection;
  file: RecordingFile;
  recorder: Recorder;
}

function progressMeter({ recorder: { counts }, labels }: Session): () => RecordProgress {
  let last = { at: performance.now(), readings: 0 };
  return () => {
    const now = { at: performance.now(), readings: counts.rows + counts.unlabelled };
    const rate = (1000 * (now.readings - last.readings)) / (now.at - last.at);
    last = now;
    return { ...counts, rate, label: labels.paused ? '' : labels.common };
  };
}

/** Ends at the limit, the signal or a failure. A broker that goes away once it has been reached is waited for. */
async function listen(session: Session): Promise<void> {
  const { options, topics, labels, keyboard, connection, file, recorder } = session;
  const { log, signal, duration, count = Infinity } = options;
  const warnings = new Warnings(log);
  const timers: NodeJS.Timeout[] = [];
  let connections = 0;
  let outcome: { failure?: unknown } | undefined;
  let wake = () => {};
  const end = (failure?: unknown) => {
    outcome ??= { failure };
    wake();
  };
  const stop = () => end();

  function receive({ topic, payload, retain }: Message): void {
    const addressee = topics.labelFor(topic);
    if (addressee) {
      const news = labels.receive(addressee.key, payload, retain, options.label === undefined || connections > 1);
      if (news) log(news);
    } else if (topics.isReading(topic)) recorder.receive(topic, payload, retain);
    if (recorder.counts.rows >= count) stop();
  }

  async function subscribe(): Promise<void> {
    connections++;
    recorder.interrupt();
    if (!(await connection.subscribe(topics.subscriptions)) || outcome) return;
    warnings.clear('down');
    log(`ready: recording ${topics.readings.filters.map(({ text }) => text).join(' and ')} to ${file.path}`);
    if (timers.length > 0) return;
    if (keyboard) log(keyboard.legend);
    const measure = progressMeter(session);
    const tick = () => {
      try {
        recorder.release(false);
      } catch (error) {
        end(error);
      }
      if (recorder.counts.rows >= count) stop();
      file.sync().catch(end);
      options.onProgress?.(measure());
    };
    timers.push(setInterval(tick, TICK_MS));
    if (duration !== undefined) timers.push(setTimeout(stop, 1000 * duration));
  }

  connection.on('up', () => subscribe().catch(end));
  connection.on('down', (cause) => {
    if (connections === 0) end(new TwinedgeError(`cannot connect to ${connection.name}: ${cause}`));
    else warnings.warn('down', () => `lost ${connection.name}: ${cause}; readings are missed until it is back`);
  });
  connection.on('message', (message) => {
    try {
      if (!outcome) receive(message);
    } catch (error) {
      end(error);
    }
  });
  const release = keyboard?.listen(labels, log, stop);
  signal?.addEventListener('abort', stop);
  try {
    if (signal?.aborted) return;
    await new Promise<void>((resolve) => {
      wake = resolve;
      connection.open();
    });
    if (outcome?.failure) throw outcome.failure;
  } finally {
    signal?.removeEventListener('abort', stop);
    timers.forEach(clearTimeout);
    release?.();
    await connection.close();
  }
}

/** Appends labelled readings from a broker to a CSV file that `train` reads as it is. */
export async function record(options: RecordOptions): Promise<Counts> {
  const { label, keys, labelTopics = [], payload = {}, inputs, log } = options;
  if (label === undefined && !keys && labelTopics.length === 0) {
    throw new UsageError('the label is missing; give --label NAME, --keys NAME,NAME or --label-topic TOPIC');
  }
  const labels = new Labels(label === undefined ? undefined : checkLabel(label));
  const keyboard = keys && new Keyboard(options.terminal ?? process.stdin, keys);
  const topics = new RecordTopics(options.topics, labelTopics, options.out);
  const connection = new Connection(await resolveBroker(options), { clientId: options.clientId });
  const host = {
    maxKeys: options.maxKeys ?? DEFAULT_MAX_KEYS,
    keyOf: (topic: string) => topics.readings.keyOf(topic) ?? topic,
    publish: (topic: string, content: Buffer) => connection.publish(topic, content, false, () => {}),
  };
  const file = await RecordingFile.open(options.output);
  try {
    const recorder = new Recorder({ file, labels, payload, inputs, maxRows: options.count ?? Infinity, host, log });
    const torn = await file.mend();
    if (torn) log(`warning: removed the unfinished last line of ${file.path}: ${quote(torn, 1000)}`);
    await listen({ options, topics, labels, keyboard, connection, file, recorder });
    recorder.release(true);
    return recorder.counts;
  } finally {
    await file.close();
  }
}
