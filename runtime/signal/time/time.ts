export const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const ISO_8601 =
  /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:Z|UTC|([+-])(\d\d)(?::?(\d\d))?)?)?$/i;

/** 1e11 is the year 5138 in seconds and 1973 in milliseconds, so real epochs of two units never meet. */
function epochSeconds(value: number): number {
  const size = Math.abs(value);
  if (size < 1e11) return value;
  if (size < 1e14) return value / 1e3;
  if (size < 1e17) return value / 1e6;
  return size < 1e20 ? value / 1e9 : Number.NaN;
}

// Date.parse would take a time without a zone as local, roll 30 February over, and drop what is below a millisecond.
function isoSeconds(text: string): number {
  const match = ISO_8601.exec(text);
  if (!match) return Number.NaN;
  const [, year, month, day, hour = 0, minute = 0, second = 0, fraction, sign, zoneHour = 0, zoneMinute = 0] = match;
  const date = new Date(0);
  const midnight = date.setUTCFullYear(+year, +month - 1, +day) / 1000;
  const isDay = date.getUTCMonth() === +month - 1;
  if (!isDay || +hour > 23 || +minute > 59 || +second > 60 || +zoneHour > 23 || +zoneMinute > 59) return Number.NaN;
  const zone = (sign === '-' ? -60 : 60) * (+zoneHour * 60 + +zoneMinute);
  return midnight + +hour * 3600 + +minute * 60 + +second - zone + (fraction ? Number(`0.${fraction}`) : 0);
}

/**
 * Seconds from a number or an ISO 8601 time, or NaN if the value is neither. A time without a zone is UTC.
 * Epochs in milliseconds, microseconds and nanoseconds are recognised by their size.
 */
export function parseTime(value: string | number): number {
  if (typeof value === 'number') return epochSeconds(value);
  const text = value.trim();
  return DECIMAL.test(text) ? epochSeconds(Number(text)) : isoSeconds(text);
}

/** `parseTime`, for a model whose time column counts in a `unit` of so many seconds. */
export function secondsOf(value: string | number, unit: number | undefined): number {
  const isCount = unit !== undefined && (typeof value === 'number' || DECIMAL.test(value.trim()));
  const seconds = isCount ? Number(value) * unit : parseTime(value);
  return Number.isFinite(seconds) ? seconds : Number.NaN;
}
