// Notices when the messages of one key take turns between devices or sensors, whose samples would mix in a window.
import type { PayloadConfig } from '../../schemas/payload-config.ts';
import type { ReadingRules } from '../../schemas/reading-rules.ts';
import { formatOf } from '../payloads/formats.ts';
import { listsIn } from '../payloads/paths.ts';
import { quote } from '../payloads/sink.ts';
import { isRecord } from '../payloads/values.ts';

/** Only the first messages are looked at, and of each only the start, so the cost does not last. */
const MESSAGES = 256;
const MAX_BYTES = 256 * 1024;
const ROWS = 64;
const DEVICE_FIELD =
  /^((device|dev|node|sensor|tag|station)[_ -]?(id|name|eui)|id|device|mac|addr(ess)?|serial|host|channel)$/i;
const SENSOR_FIELD = /^(sensor([_ -]?type)?|name|series)$/i;

export class MixCheck {
  private left = MESSAGES;
  /** Each topic's and field's values, the latest last. */
  private readonly seen = new Map<string, Set<unknown>>();
  private readonly offer;

  constructor(
    config: PayloadConfig,
    private readonly inputs: readonly string[],
    private readonly rules: ReadingRules,
  ) {
    const format = formatOf(config);
    this.offer = format.makesKeys ? undefined : format.offer;
  }

  /** What to say, once a field of a message that gave readings has gone back to an earlier value. */
  hear(topic: string, payload: Buffer): string | undefined {
    if (this.left <= 0 || !this.offer || payload.length > MAX_BYTES) return undefined;
    this.left--;
    const content = this.offer(payload, topic);
    const top = content instanceof Map ? Object.fromEntries(content) : content;
    const rows = isRecord(top) ? [top, ...listsIn(top, isRecord).flatMap(([, list]) => this.readingsIn(list))] : top;
    for (const row of Array.isArray(rows) ? rows.slice(0, ROWS).filter(isRecord) : []) {
      for (const [field, value] of Object.entries(row)) {
        const flag = this.flagFor(field);
        const values = flag && typeof value !== 'object' && this.comesBack(`${field}\0${topic}`, value);
        if (!values) continue;
        this.left = 0;
        return (
          `${quote(field)} varies within ${quote(topic)}, as ${quote(values)}, and their readings are mixed; ` +
          `if it names the ${flag === '--key-field' ? 'device, give' : 'sensor, record and train with'} ${flag} ${quote(field)}`
        );
      }
    }
    return undefined;
  }

  /** A list without inputs, such as one of receivers, mixes nothing. */
  private readingsIn(list: Record<string, unknown>[]) {
    const text = JSON.stringify(list[0], (_, value) => (typeof value === 'bigint' ? 0 : value));
    return this.inputs.some((input) => text.includes(`"${input.split('.').pop()}"`)) ? list.slice(0, ROWS) : [];
  }

  private flagFor(field: string): string | undefined {
    const { keyField, sensors } = this.rules;
    if (this.inputs.includes(field) || field === keyField || field === this.rules.splitBy) return undefined;
    if (SENSOR_FIELD.test(field)) return sensors ? undefined : '--split-by';
    return DEVICE_FIELD.test(field) && keyField === undefined ? '--key-field' : undefined;
  }

  private comesBack(place: string, value: unknown): unknown[] | undefined {
    const values = this.seen.get(place) ?? new Set();
    this.seen.set(place, values);
    const all = [...values];
    if (values.has(value) && all[all.length - 1] !== value) return all.slice(0, 4);
    if (values.size < ROWS) values.add(value);
    return undefined;
  }
}
