// What `mosquitto_sub -v` prints: a topic and a payload a line, perhaps after a time (`-F '%I %t %p'`).

import { isFilter, wildcardLevels } from '../../../runtime/mqtt/topics.ts';
import { deviceBeside, levelsOf, NO_READING } from '../../../runtime/payloads/bare-values.ts';
import { parseLooseJson } from '../../../runtime/payloads/loose-json.ts';
import { numberIn, readingIn } from '../../../runtime/payloads/values.ts';
import { parseTime } from '../../../runtime/signal/time/time.ts';
import { UsageError } from '../../../schemas/errors.ts';
import { errorAt, place, plural } from '../../base/messages.ts';
import type { OpenOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import type { Source } from '../text/bytes.ts';
import { type Batches, type Entry, type Fields, fieldsNamed, tableOf } from './entries.ts';
import type { Reader } from './format.ts';
import { rowReader } from './json-fields.ts';
import { type Line, leadingLines, parseLines, readLines } from './lines.ts';

const MAX_WAITING_VALUES = 100_000;
const MAX_TOPIC_LENGTH = 500;
const STAMP = /^(\d{4}-\d\d-\d\d[T ]\d\d:\S+|\d{10,19}(?:\.\d+)?) +/;
const MESSAGE = /^(?=\S*[a-z])(?:[^\s,;"/]*\/[^\s,;"]* \S|[^\s,;"]+ \[?\{"|[^\s,;"/]+\/[^,;"{]* \{")/i;
const CLIENT_DEBUG = /^(Client \S+ (sending|received) |Subscribed \(mid)/;

function isMqttLog(source: Source): boolean {
  const lines = leadingLines(source).filter((line) => line !== '' && !CLIENT_DEBUG.test(line));
  const fits = lines.slice(0, 50).map((line) => MESSAGE.test(line.replace(STAMP, '').slice(0, MAX_TOPIC_LENGTH)));
  const count = fits.filter(Boolean).length;
  // A first line that does not fit may be a header, unless the rest is plainly JSON.
  return count > fits.length / 2 && (fits[0] || /^[^,;]* \{"/.test(lines[1]));
}

/** A topic may hold spaces, so the payload is what starts as JSON does, or else what follows the last level. */
function splitMessage(text: string): [topic: string, payload: string] {
  const json = text.search(/ (\{|\[[\s{\d-])/);
  const space = text.indexOf(' ');
  const isPlain = json < 0 || text.slice(0, json).includes(' [');
  const cut = isPlain ? text.indexOf(' ', text[space + 1] === '[' ? 0 : Math.max(0, text.lastIndexOf('/'))) : json;
  return cut < 0 ? [text, ''] : [text.slice(0, cut), text.slice(cut + 1).trim()];
}

function contentOf(payload: string): unknown {
  if (/^[{[]/.test(payload)) return parseLooseJson(payload);
  const numbers = payload.split(',').map(numberIn);
  return numbers.length > 1 && !numbers.some(Number.isNaN) ? numbers : undefined;
}

class Log {
  readonly skipped = new Map<string, { count: number; line: number }>();
  /** The bare values of each device since its last row. */
  readonly waiting = new Map<string, Entry>();
  private waitingValues = 0;
  private readonly rowsOf: ReturnType<typeof rowReader>;

  constructor(
    private readonly path: string,
    private readonly options: OpenOptions,
  ) {
    this.rowsOf = rowReader(path, options);
  }

  *parse({ line, text }: Line): Generator<Entry> {
    const [stamp = '', time = ''] = STAMP.exec(text) ?? [];
    const [topic, payload] = splitMessage(text.slice(stamp.length));
    const { onlyTopic } = this.options;
    const origin = (recording: string): Fields => {
      const fields: Fields = new Map([['recording', recording]]);
      return Number.isNaN(parseTime(time)) ? fields : fields.set('time', time);
    };
    if (onlyTopic !== undefined && !wildcardLevels(onlyTopic.split('/'), topic))
      return this.skip(line, 'of other topics');
    if (NO_READING.test(topic)) return this.skip(line, 'of commands or discovery');
    const bare = payload.replace(/^"([^"]*)"$/, '$1');
    const isBare = !Number.isNaN(readingIn(bare));
    const content = isBare ? bare : contentOf(payload);
    if (content === undefined || topic.length > MAX_TOPIC_LENGTH) return this.skip(line, 'of debug or other text');
    if (isBare) return yield* this.join(line, topic, bare, origin);
    for (const fields of this.rowsOf(content, line)) {
      if (![...fields.values()].some((value) => !Number.isNaN(readingIn(value)))) this.skip(line, 'without a reading');
      else if (!this.isForModel([...fields.keys()])) this.skip(line, "without the model's inputs");
      else yield { line, fields: new Map([...origin(topic), ...fields]) };
    }
  }

  /** As in `run`, a level of the topic names the value and the rest the device, whose values make one row. */
  private *join(line: number, topic: string, value: string, origin: (device: string) => Fields): Generator<Entry> {
    const level = levelsOf(topic).pop() as string;
    const [name, device] = [level || 'value', deviceBeside(level, topic)];
    if (!this.isForModel([name])) return this.skip(line, "without the model's inputs");
    let entry = this.waiting.get(device);
    if (entry?.fields.has(name)) {
      this.waitingValues -= entry.fields.size;
      this.waiting.delete(device);
      yield entry;
      entry = undefined;
    }
    const fields: Fields = entry?.fields ?? new Map();
    this.waitingValues -= fields.size;
    for (const [key, cell] of origin(device)) fields.set(key, cell);
    this.waiting.set(device, { line, fields: fields.set(name, value) });
    this.waitingValues += fields.size;
    if (this.waitingValues > MAX_WAITING_VALUES) {
      const problem = `over ${plural(MAX_WAITING_VALUES, 'value')} wait for their rows; choose topics with --only-topic`;
      throw errorAt(this.path, line, problem);
    }
  }

  private isForModel(keys: string[]): boolean {
    const { model } = this.options;
    if (!model || model.readings?.sensors) return true;
    return [...model.inputs, ...model.roles.label].some((name) => fieldsNamed(name, keys).length > 0);
  }

  private skip(line: number, kind: string): void {
    const tally = this.skipped.get(kind) ?? { count: 0, line };
    tally.count++;
    this.skipped.set(kind, tally);
  }
}

function openMqttLog(source: Source, options: OpenOptions): Promise<Table> {
  if (!isFilter(options.onlyTopic ?? '#'))
    throw new UsageError("--only-topic is an MQTT filter, such as 'tele/+/SENSOR'");
  const log = new Log(source.path, options);
  async function* batches(): Batches {
    yield* parseLines(readLines(source), (line) => log.parse(line));
    yield [...log.waiting.values()].sort((a, b) => a.line - b.line);
    for (const [kind, { count, line }] of log.skipped) {
      options.onWarning?.(`skipped ${plural(count, 'line')} ${kind}; the first is at ${place(source.path, line)}`);
    }
  }
  return tableOf(source, batches(), options);
}

export const mqttLog: Reader = { endings: ['log'], recognises: isMqttLog, open: openMqttLog };
