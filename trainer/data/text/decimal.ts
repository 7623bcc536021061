const PLUS = 0x2b;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;

/** Every power of ten that a double holds exactly. */
export const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
/** A whole number of this many digits is exact in a double. */
export const EXACT_DIGITS = 15;

const SPLITTER = 2 ** 27 + 1;

/** a * b minus its rounded value, exactly (Dekker, 1971). */
function productError(a: number, b: number): number {
  const aHigh = a * SPLITTER - (a * SPLITTER - a);
  const bHigh = b * SPLITTER - (b * SPLITTER - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - a * b + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** (head * shift + tail) / divisor in twice a double's precision; NaN if that is too near a tie to round safely. */
function longQuotient(head: number, shift: number, tail: number, divisor: number): number {
  const high = head * shift;
  const quotient = high / divisor;
  const remainder = high - quotient * divisor - productError(quotient, divisor);
  const correction = (remainder + productError(head, shift) + tail) / divisor;
  const doubt = quotient * 2 ** -90;
  const below = quotient + (correction - doubt);
  return below === quotient + (correction + doubt) ? below : Number.NaN;
}

/** The whole number, with an optional sign, that fills the range; or NaN. */
function parseExponent(bytes: Buffer, start: number, end: number): number {
  let at = bytes[start] === MINUS || bytes[start] === PLUS ? start + 1 : start;
  if (at >= end) return Number.NaN;
  let value = 0;
  for (; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit < 0 || digit > 9) return Number.NaN;
    value = value * 10 + digit;
  }
  return bytes[start] === MINUS ? -value : value;
}

/**
 * The decimal number that fills the range, rounded as `Number` rounds it; NaN for anything else, such as hexadecimal,
 * `Infinity` or nothing. One operation on two exact doubles is correctly rounded (Clinger, 1990), which covers short
 * numbers; the 17 to 19 digits that Python and NumPy write take `longQuotient`. Only the rest needs a string.
 */
export function parseDecimal(bytes: Buffer, start: number, end: number, point = POINT): number {
  let at = bytes[start] === MINUS || bytes[start] === PLUS ? start + 1 : start;
  let head = 0;
  let tail = 0;
  let tailDigits = 0;
  let digits = 0;
  let beforePoint = -1;
  for (; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >= 0 && digit <= 9) {
      digits++;
      if (head < 1e14) head = head * 10 + digit;
      else {
        tail = tail * 10 + digit;
        tailDigits++;
      }
    } else if (bytes[at] === point && beforePoint < 0) beforePoint = digits;
    else break;
  }
  let exponent = beforePoint < 0 ? 0 : beforePoint - digits;
  if (at < end) exponent += (bytes[at] | 0x20) === 0x65 ? parseExponent(bytes, at + 1, end) : Number.NaN;
  if (digits === 0 || Number.isNaN(exponent)) return Number.NaN;

  let size = Number.NaN;
  if (exponent <= 0 && -exponent < POWERS_OF_TEN.length && tailDigits <= EXACT_DIGITS) {
    const divisor = POWERS_OF_TEN[-exponent];
    size = tailDigits === 0 ? head / divisor : longQuotient(head, POWERS_OF_TEN[tailDigits], tail, divisor);
  } else if (exponent > 0 && exponent < POWERS_OF_TEN.length && tailDigits === 0) size = head * POWERS_OF_TEN[exponent];
  if (Number.isNaN(size)) return Number(bytes.toString('latin1', start, end).replace(',', '.'));
  return bytes[start] === MINUS ? -size : size;
}

/** `parseDecimal` for a string. */
export function decimalOf(text: string): number {
  const bytes = Buffer.from(text);
  return parseDecimal(bytes, 0, bytes.length);
}
