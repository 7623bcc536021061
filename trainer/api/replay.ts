import { once } from 'node:events';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { resolveBroker } from '../../runtime/mqtt/broker-access.ts';
import type { BrokerAddress } from '../../runtime/mqtt/broker-address.ts';
import { Connection, within } from '../../runtime/mqtt/connection.ts';
import { topicFault, topicLevel } from '../../runtime/mqtt/topics.ts';
import { Outbox } from '../../runtime/outbox/outbox.ts';
import { Spool } from '../../runtime/outbox/spool.ts';
import { MAX_PAYLOAD_BYTES } from '../../runtime/payloads/sink.ts';
import { secondsOf } from '../../runtime/signal/time/time.ts';
import type { BrokerConfig } from '../../schemas/broker-config.ts';
import { TwinedgeError, UsageError } from '../../schemas/errors.ts';
import { errorAt, listNames, quote } from '../base/messages.ts';
import { openSamples, type SampleFile } from '../data/samples/samples.ts';
import { isMissing } from '../data/table/column-profile.ts';
import type { ReadOptions } from '../data/table/options.ts';
import type { Row } from '../data/table/table.ts';
import { MIN_EPOCH_MS, unitOfTime } from '../data/table/time-unit.ts';

// The broker acknowledges a message whether or not subscribers keep up, so only the pace protects them.
// At this one, Mosquitto's queue of 1,000 messages covers a subscriber's pause of half a second.
export const DEFAULT_MESSAGE_RATE = 2000;
const DEFAULT_ROW_RATE = 10_000;
const MAX_CATCH_UP_MS = 20;
const MAX_WAITING = 500;
const MAX_OPEN_BATCHES = 1000;
const PATIENCE_MS = 15_000;

export interface ReplayOptions extends BrokerConfig, ReadOptions {
  topic: string;
  /** A multiple of the time column's pace. */
  speed?: number;
  /** Rows a second. */
  rate?: number;
  /** Rows in a message, as an array. */
  batch?: number;
  time?: string;
  recording?: string;
}

interface Message {
  topic: string;
  rows: string[];
  bytes: number;
  /** With `speed`: seconds into the replay, at the pace of the recording. */
  moment: number;
}

/** Numbers stay numbers, and a missing value is null. */
function rowEncoder({ table }: SampleFile): (row: Row) => string {
  const names = table.columns.map((name) => `${JSON.stringify(name)}:`);
  return (row) => {
    const fields: string[] = [];
    for (const [column, name] of names.entries()) {
      const number = row.number(column);
      if (Number.isFinite(number)) fields.push(name + number);
      else fields.push(name + JSON.stringify(isMissing(row.text(column)) ? null : row.text(column)));
    }
    return `{${fields.join(',')}}`;
  };
}

function recordingReader({ table, roles }: SampleFile): (row: Row) => string {
  const column = table.columns.indexOf(roles.recording ?? roles.group ?? '');
  const fileName = basename(table.path).replace(/(\.\w+)?(\.gz)?$/, '');
  return (row) => (column < 0 ? fileName : row.text(column));
}

function topicFiller(file: SampleFile, template: string): (row: Row) => string {
  const { columns, path } = file.table;
  const pieces = template.split(/\{([^{}]*)\}/);
  const fault = topicFault(pieces.map((piece, at) => (at % 2 === 0 ? piece : 'x')).join(''));
  if (fault) throw new UsageError(`the topic ${quote(template)} ${fault}`);
  const fillers = pieces.map((piece, at): ((row: Row) => string) => {
    if (at % 2 === 0) return () => piece;
    const column = columns.indexOf(piece);
    if (column < 0 && piece !== 'recording') {
      throw new UsageError(`--topic: ${path} has no column ${quote(piece)}; its columns are ${listNames(columns)}`);
    }
    const read = column < 0 ? recordingReader(file) : (row: Row) => row.text(column);
    return (row) => topicLevel(read(row));
  });
  return (row) => {
    const topic = fillers.map((fill) => fill(row)).join('');
    const problem = topicFault(topic);
    if (problem) throw errorAt(path, row.line, `this row's topic ${problem}; change --topic`);
    return topic;
  };
}

/** Each recording keeps its own pace from where it first appears, and again from where its time runs backwards. */
function momentReader(file: SampleFile): (row: Row) => number {
  const { table, roles } = file;
  const column = table.columns.indexOf(roles.time ?? '');
  if (column < 0) throw new UsageError(`--speed needs a time column in ${table.path}; give --time, or use --rate`);
  const unit = unitOfTime(roles.time);
  const recordingOf = recordingReader(file);
  const clocks = new Map<string, { seconds: number; moment: number }>();
  let latest = 0;
  return (row) => {
    const text = row.text(column);
    if (isMissing(text)) return latest;
    // As in training, an epoch's size counts for more than the column's name.
    const seconds = secondsOf(text, Math.abs(Number(text)) < MIN_EPOCH_MS ? unit : undefined);
    if (Number.isNaN(seconds)) {
      throw errorAt(table.path, row.line, `${quote(text)} is not a time; write seconds or ISO 8601`, roles.time);
    }
    const last = clocks.get(recordingOf(row));
    const moment = last && seconds >= last.seconds ? last.moment + seconds - last.seconds : latest;
    clocks.set(recordingOf(row), { seconds, moment });
    latest = Math.max(latest, moment);
    return moment;
  };
}

/** The file's messages in order. A batch holds rows of one topic, and is cut short where `run` would refuse its size. */
async function* readMessages(file: SampleFile, options: ReplayOptions): AsyncGenerator<Message> {
  const encode = rowEncoder(file);
  const topicOf = topicFiller(file, options.topic);
  const momentOf = options.speed === undefined ? () => 0 : momentReader(file);
  const open = new Map<string, Message>();
  const full: Message[] = [];
  const close = (message: Message) => {
    open.delete(message.topic);
    full.push(message);
  };
  function visit(row: Row): void {
    const topic = topicOf(row);
    const json = encode(row);
    const bytes = Buffer.byteLength(json) + 1;
    const earlier = open.get(topic);
    if (earlier && earlier.bytes + bytes >= MAX_PAYLOAD_BYTES) close(earlier);
    const message = open.get(topic) ?? { topic, rows: [], bytes: 0, moment: 0 };
    open.set(topic, message);
    message.bytes += bytes;
    message.moment = momentOf(row);
    if (message.rows.push(json) >= (options.batch ?? 1)) close(message);
    else if (open.size > MAX_OPEN_BATCHES) open.forEach(close);
  }
  for await (const _ of file.table.read(visit)) yield* full.splice(0);
  yield* open.values();
}

/** Gives the moment at which each message in turn is due, on the monotonic clock. */
function scheduler({ speed, rate, batch = 1 }: ReplayOptions): (message: Message) => number {
  const start = performance.now();
  if (speed !== undefined) return ({ moment }) => start + (1000 * moment) / speed;
  const rowsPerSecond = rate ?? Math.min(DEFAULT_MESSAGE_RATE * batch, DEFAULT_ROW_RATE);
  let next = start;
  return ({ rows }) => {
    // Making up for a long pause of our own would be the very burst that the pace is there to prevent.
    const due = Math.max(next, performance.now() - MAX_CATCH_UP_MS);
    next = due + (1000 * rows.length) / rowsPerSecond;
    return due;
  };
}

/** Any failure ends the replay: going on after a lost connection could send a row twice. */
async function publish(messages: AsyncGenerator<Message>, broker: BrokerAddress, options: ReplayOptions) {
  let next = await messages.next();
  const sent = { rows: 0, messages: 0 };
  const failure = new AbortController();
  const { signal } = failure;
  const failed = new Promise((resolve) => signal.addEventListener('abort', resolve));
  const fail = (cause: string) => {
    const progress = sent.messages > 0 ? ` after ${sent.messages} messages` : '';
    failure.abort(new TwinedgeError(`cannot publish to ${broker.name}${progress}: ${cause}`));
  };
  const spool = await Spool.open(undefined, { maxBytes: Infinity, onLoss: (_, cause) => fail(cause), onTrouble: fail });
  const connection = new Connection(broker).on('down', fail);
  const outbox = new Outbox(connection, spool, { onPublished: () => sent.messages++, onRefused: fail });
  async function drain(): Promise<void> {
    while (outbox.size > 0 && !signal.aborted) {
      const before = outbox.size;
      await within(PATIENCE_MS, Promise.race([failed, outbox.idle()]));
      if (outbox.size === before) fail(`it has acknowledged nothing for ${PATIENCE_MS / 1000} s`);
    }
  }
  try {
    connection.open();
    await Promise.race([failed, once(connection, 'up')]);
    const dueAt = scheduler(options);
    for (; !next.done && !signal.aborted; next = await messages.next()) {
      const { topic, rows } = next.value;
      const due = dueAt(next.value);
      while (due > performance.now() && !signal.aborted) await sleep(Math.min(due - performance.now(), 250));
      outbox.add(topic, options.batch === undefined ? rows[0] : `[${rows.join(',')}]`);
      sent.rows += rows.length;
      if (outbox.size >= MAX_WAITING) await drain();
    }
    await drain();
    signal.throwIfAborted();
    return sent;
  } finally {
    await connection.close();
  }
}

/** Publishes a file's rows as JSON at QoS 1, and resolves when the broker has acknowledged them all. */
export async function replay(path: string, options: ReplayOptions): Promise<{ rows: number; messages: number }> {
  const broker = await resolveBroker(options);
  const file = await openSamples(path, options);
  try {
    const sent = await publish(readMessages(file, options), broker, options);
    if (sent.rows === 0) throw new TwinedgeError(`${path} has a header but no rows`);
    return sent;
  } finally {
    await file.table.close();
  }
}
