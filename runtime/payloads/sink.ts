export const MAX_PAYLOAD_BYTES = 1 << 20;
/** The most rows, lines, records or metrics in one message. */
export const MAX_BATCH = 1 << 17;
/** The most names of a message that a log lists. */
export const MAX_LISTED = 40;

export type Fault = 'size' | 'depth' | 'syntax' | 'shape' | 'foreign' | 'field' | 'value' | 'time' | 'topic' | 'keys';

/** As it was sent: undefined if there was none, null if it was neither a number nor a short text. */
export type SentTime = number | string | null | undefined;

/** Where a decoder puts what it finds. Every message leads to at least one call. */
export interface SampleSink {
  /**
   * `values` is in the order of the inputs, and is overwritten by the next sample. `seconds` is given when the
   * decoder knows better than parsing `time`, and `key` when the device is not the topic. `home` is the topic of a
   * device that has several.
   */
  sample(values: Float64Array, time: SentTime, seconds?: number, key?: string, home?: string): void;
  /** `explain` is only called if the fault is going to be logged, and then at once. */
  reject(fault: Fault, explain: () => string, key?: string): void;
  /** The message is rightly no reading. */
  ignore(): void;
}

/** Someone else's text, made short and harmless for a log. */
export function quote(value: unknown, length = 80): string {
  const text = typeof value === 'number' || value === undefined ? String(value) : JSON.stringify(value);
  return (text.length > length ? `${text.slice(0, length)}...` : text).replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, '?');
}

export function explainMissing(name: string, has: readonly string[], needs: readonly string[]): string {
  return `${quote(name)} is missing; it has ${quote(has, 300)} and the model needs ${quote(needs, 300)}`;
}

export function explainRivals(name: string, places: readonly unknown[]): string {
  return `${quote(name)} could be ${places.map((place) => quote(place)).join(' or ')}; choose one with --field`;
}

/** Rejects a batch that is too long, and says whether it did. */
export function refuseLong(count: number, what: string, sink: SampleSink): boolean {
  if (count > MAX_BATCH) sink.reject('size', () => `it has ${count} ${what}; send at most ${MAX_BATCH}`);
  return count > MAX_BATCH;
}

export const SILENT: SampleSink = { sample() {}, reject() {}, ignore() {} };

const MAX_TIME_LENGTH = 64;

export function sentTime(time: unknown): SentTime {
  const isText = typeof time === 'string' && time.length <= MAX_TIME_LENGTH;
  return time === undefined || isText || Number.isFinite(time) ? (time as SentTime) : null;
}

/** Other faults are of messages that may not have been samples at all. */
export const SPOILT_SAMPLES: Fault[] = ['field', 'value', 'time'];

/** No topic holds a NUL, so a key that a decoder gives is never taken for one. */
export const GIVEN_KEY = '\0';

/** A device is known by its topic, unless the decoder gives a key. Two filters with one key never mix their samples. */
export const deviceId = (topic: string, key?: string): string => (key === undefined ? topic : GIVEN_KEY + key);
