// Dates and clock times as people write them, turned into ISO 8601.
import { parseTime } from '../../../runtime/signal/time/time.ts';
import type { DateOrder } from './dialect.ts';

const MONTHS = [
  'january',
  'february',
  'march',
  'april',
  'may',
  'june',
  'july',
  'august',
  'september',
  'october',
  'november',
  'december',
];
const DAY_SECONDS = 86_400;
/** POSIX's rule for years of two digits. */
const FIRST_YEAR = 69;

const CLOCK =
  /^(\d\d?)(?:([:.])(\d\d)(?:\2(\d\d)(?:[.,:](\d+))?)?)?\s?(?:([ap])\.?m\.?)?\s?(?:(Z|UTC|GMT)?([+-]\d\d(?::?\d\d)?)?)$/i;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i;
const THEN_CLOCK = '(?:(?:T|,? {1,2}| at |_)(\\d.*))?$';
const IN_DIGITS = new RegExp(`^(\\d{4}|\\d\\d?)([-/.])(\\d\\d?)\\2(\\d{4}|\\d\\d?)${THEN_CLOCK}`);
const DAY_THEN_NAME = new RegExp(`^(\\d\\d?)\\.?[- /]([a-z]{3,9})\\.?[- /](\\d{4}|\\d\\d)${THEN_CLOCK}`, 'i');
const NAME_THEN_DAY = new RegExp(`^([a-z]{3,9})\\.? (\\d\\d?),? (\\d{4})${THEN_CLOCK}`, 'i');

interface WrittenDate {
  fields: string[];
  /** The orders that its form allows. */
  orders: DateOrder[];
  /** In ISO 8601; empty if there is none. */
  clock: string;
}

const pad = (value: number | string) => `${value}`.padStart(2, '0');

/** A time of day in ISO 8601. A bare `18` or `18.30` is a number, not a time. */
export function isoClock(text: string): string | undefined {
  const match = CLOCK.exec(text);
  if (!match) return undefined;
  const [, written, mark, minute = '00', second, fraction, half, utc, offset] = match;
  if (half ? +written > 12 : mark !== ':' && second === undefined) return undefined;
  const hour = half ? (+written % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : +written;
  if (hour > 23 || +minute > 59 || Number(second) > 60) return undefined;
  return `${pad(hour)}:${minute}:${second ?? '00'}${fraction ? `.${fraction}` : ''}${offset ?? (utc ? 'Z' : '')}`;
}

function ordersOf(first: string, mark: string, middle: string, last: string): DateOrder[] {
  if (first.length === 4) return last.length <= 2 ? ['ymd'] : [];
  if (last.length === 1) return [];
  // Nobody puts the month first with dots, and 1.2.10 is a version.
  if (mark === '.') return last.length === 4 || first.length + middle.length === 4 ? ['dmy'] : [];
  return last.length === 2 && first.length + middle.length === 4 ? ['dmy', 'mdy', 'ymd'] : ['dmy', 'mdy'];
}

function written(fields: string[], orders: DateOrder[], time: string | undefined): WrittenDate | undefined {
  const clock = time === undefined ? '' : isoClock(time);
  return clock === undefined || orders.length === 0 ? undefined : { fields, orders, clock };
}

function withMonthName(day: string, name: string, year: string, time: string | undefined): WrittenDate | undefined {
  const month = MONTHS.findIndex((full) => full.startsWith(name.toLowerCase())) + 1;
  return month === 0 ? undefined : written([`${fullYear(year)}`, `${month}`, day], ['ymd'], time);
}

function fullYear(year: string): number {
  return year.length > 2 ? +year : +year + (+year < FIRST_YEAR ? 2000 : 1900);
}

export function readDate(cell: string): WrittenDate | undefined {
  const text = cell.replace(WEEKDAY, '');
  let match = IN_DIGITS.exec(text);
  if (match) return written([match[1], match[3], match[4]], ordersOf(match[1], match[2], match[3], match[4]), match[5]);
  match = DAY_THEN_NAME.exec(text);
  if (match) return withMonthName(match[1], match[2], match[3], match[4]);
  match = NAME_THEN_DAY.exec(text);
  return match ? withMonthName(match[2], match[1], match[3], match[4]) : undefined;
}

/** In ISO 8601; undefined if there is no such day. `preferred` applies unless the year, written in full, rules it out. */
export function isoDate({ fields, orders, clock }: WrittenDate, preferred: DateOrder): string | undefined {
  const order = fields[0].length === 4 || (preferred === 'ymd' && fields[2].length === 4) ? orders[0] : preferred;
  const [year, month, day] = ['y', 'm', 'd'].map((part) => fields[order.indexOf(part)]);
  const date = `${`${fullYear(year)}`.padStart(4, '0')}-${pad(month)}-${pad(day)}`;
  if (Number.isNaN(parseTime(date))) return undefined;
  return clock ? `${date}T${clock}` : date;
}

/** Narrows down the order of a column's dates, from the days that exist and from a clock that runs past midnight. */
export class OrderSearch {
  orders: DateOrder[];
  private previous: WrittenDate | undefined;

  constructor(orders: DateOrder[]) {
    this.orders = orders;
  }

  add(date: WrittenDate): void {
    const { previous } = this;
    this.previous = date;
    if (previous?.fields.join() === date.fields.join()) return;
    this.keep((order) => isoDate(date, order) !== undefined);
    if (!previous?.clock || !date.clock) return;
    const seconds = (of: WrittenDate, order: DateOrder) => parseTime(isoDate(of, order) ?? '');
    this.keep((order) => Math.abs(seconds(date, order) - seconds(previous, order)) < DAY_SECONDS);
  }

  private keep(fits: (order: DateOrder) => boolean): void {
    const fitting = this.orders.filter(fits);
    if (fitting.length > 0) this.orders = fitting;
  }
}
