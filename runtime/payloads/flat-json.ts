const QUOTE = 0x22;
const COMMA = 0x2c;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const COLON = 0x3a;
const BACKSLASH = 0x5c;
const OPEN = 0x7b;
const CLOSE = 0x7d;
/** These are exact in float64. */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const UNWANTED = -1;

const isDigit = (byte: number) => byte >= ZERO && byte <= ZERO + 9;

function afterSpace(json: Buffer, start: number): number {
  let at = start;
  while (json[at] === 0x20 || json[at] === 0x0a || json[at] === 0x0d || json[at] === 0x09) at++;
  return at;
}

/** The place of the closing quote, or -1 if the text has an escape or does not end. */
function endOfText(json: Buffer, start: number): number {
  let at = start;
  while (at < json.length && json[at] !== QUOTE) if (json[at] === BACKSLASH || json[at++] < 0x20) return -1;
  return at < json.length ? at : -1;
}

/** Small enough for V8 to hold without allocating. */
function hashOf(bytes: Buffer, start: number, end: number): number {
  let hash = 0;
  for (let at = start; at < end; at++) hash = (Math.imul(hash, 31) + bytes[at]) & 0x3fff_ffff;
  return hash;
}

/**
 * Reads the commonest message, one JSON object of short decimals and plain texts, without building the object. It gives
 * what `JSON.parse` would, or declines.
 */
export class FlatJson {
  /** After a `read` that succeeds: the number under each name, and then room for the time's. */
  readonly numbers: Float64Array;
  time: number | string | undefined;
  private readonly inputs: number;
  /** The names, and then the time's. */
  private readonly keys: Buffer[];
  private readonly slots = new Map<number, number>();

  constructor(names: readonly string[], timeName: string | undefined) {
    this.inputs = names.length;
    this.numbers = new Float64Array(names.length + 1);
    this.keys = [...names, ...(timeName === undefined ? [] : [timeName])].map((name) => Buffer.from(name));
    // The time wins a shared hash. The input that loses is never found, so every message is declined.
    for (const [slot, key] of this.keys.entries()) this.slots.set(hashOf(key, 0, key.length), slot);
  }

  /** False unless the message has that form, and a number under every name. */
  read(json: Buffer): boolean {
    const { numbers, inputs } = this;
    let at = afterSpace(json, 0);
    if (json[at] !== OPEN) return false;
    for (let slot = 0; slot < inputs; slot++) numbers[slot] = Number.NaN;
    this.time = undefined;
    do {
      at = this.readField(json, afterSpace(json, at + 1));
      if (at < 0) return false;
      at = afterSpace(json, at);
    } while (json[at] === COMMA);
    if (json[at] !== CLOSE) return false;
    if (at + 1 < json.length && afterSpace(json, at + 1) < json.length) return false;
    for (let slot = 0; slot < inputs; slot++) if (Number.isNaN(numbers[slot])) return false;
    return true;
  }

  /** Gives the place after the value, or -1. */
  private readField(json: Buffer, start: number): number {
    const keyEnd = json[start] === QUOTE ? endOfText(json, start + 1) : -1;
    if (keyEnd < 0) return -1;
    const slot = this.slotOf(json, start + 1, keyEnd);
    const colon = afterSpace(json, keyEnd + 1);
    if (json[colon] !== COLON) return -1;
    const value = afterSpace(json, colon + 1);
    const isTime = slot === this.inputs;
    if (json[value] !== QUOTE) {
      const end = this.readNumber(json, value, slot === UNWANTED ? this.inputs : slot);
      if (isTime) this.time = this.numbers[slot];
      return end;
    }
    const end = isTime || slot === UNWANTED ? endOfText(json, value + 1) : -1;
    if (end < 0) return -1;
    if (isTime) this.time = json.toString('utf8', value + 1, end);
    return end + 1;
  }

  private slotOf(json: Buffer, start: number, end: number): number {
    const slot = this.slots.get(hashOf(json, start, end));
    if (slot === undefined) return UNWANTED;
    const key = this.keys[slot];
    if (key.length !== end - start) return UNWANTED;
    for (let at = 0; at < key.length; at++) if (key[at] !== json[start + at]) return UNWANTED;
    return slot;
  }

  /** An exact integer over an exact power of ten is rounded once, and so correctly (Clinger, 1990). */
  private readNumber(json: Buffer, start: number, slot: number): number {
    const first = json[start] === MINUS ? start + 1 : start;
    let at = first;
    let digits = 0;
    let decimals = 0;
    while (isDigit(json[at])) digits = 10 * digits + (json[at++] - ZERO);
    if (at === first || (json[first] === ZERO && at > first + 1)) return -1;
    if (json[at] === POINT) {
      for (at++; isDigit(json[at]); decimals++) digits = 10 * digits + (json[at++] - ZERO);
      if (decimals === 0) return -1;
    }
    if (digits > Number.MAX_SAFE_INTEGER || decimals >= POWERS_OF_TEN.length) return -1;
    const size = digits / POWERS_OF_TEN[decimals];
    this.numbers[slot] = first === start ? size : -size;
    return at;
  }
}
