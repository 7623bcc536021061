import { isMissingText } from '../../../../runtime/model/inputs/missing.ts';
import { sentinelTest } from '../../../../runtime/readings/inputs.ts';
import { errorAt, quote } from '../../../base/messages.ts';
import type { OpenOptions } from '../../table/options.ts';
import type { Row } from '../../table/table.ts';
import { isoClock, isoDate, OrderSearch, readDate } from '../../text/dates.ts';
import { decimalOf } from '../../text/decimal.ts';
import type { DateOrder, DecimalMark } from '../../text/dialect.ts';
import { isNumber, markOf, plainNumber } from '../../text/local-numbers.ts';
import { quantityIn } from '../../text/units.ts';
import { type Spelling, spellingOf } from './spellings.ts';
import type { CsvTokenizer } from './tokenizer.ts';

const ISO_DATE = /^\d{4}-\d\d-\d\d(?:$|[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?$)/;
const TELLING_CELLS = 20;
/** For a clock without a date. */
const NO_DAY = '1970-01-01';

/** How a column's times are put together from the cells of a row. */
interface TimeSource {
  date?: number;
  clock?: number;
  search: OrderSearch;
  /** The last day as written, and in ISO 8601 under each order. It seldom changes from row to row. */
  last?: { written: string; days: (string | undefined)[] };
}

/** Whether a column's leading cells, but for a stray one, are of a kind. */
function holds(rows: string[][], column: number, isOfKind: (cell: string) => unknown): boolean {
  const cells: string[] = [];
  for (let at = 0; at < rows.length && cells.length < TELLING_CELLS; at++) {
    if (!isMissingText(rows[at][column] ?? '')) cells.push(rows[at][column]);
  }
  return cells.slice(0, 3).some(isOfKind) && cells.filter(isOfKind).length >= 0.8 * cells.length;
}

function timeSources(columns: string[], rows: string[][], given: DateOrder | undefined): (TimeSource | undefined)[] {
  const sources: (TimeSource | undefined)[] = columns.map(() => undefined);
  const all = [...columns.keys()];
  const clocks = all.filter((column) => holds(rows, column, isoClock));
  for (const date of all) {
    if (sources[date] || !holds(rows, date, readDate)) continue;
    const dates = rows.flatMap((row) => readDate(row[date] ?? '') ?? []);
    const search = new OrderSearch(given ? [given] : dates[0].orders);
    const free = dates.some(({ clock }) => clock) ? [] : clocks.filter((column) => !sources[column]);
    const clock = free.find((column) => column === date + 1) ?? free.find((column) => column !== date);
    if (clock !== undefined) sources[clock] = { date, clock, search };
    // Beside a column that will be taken for the time, the date stays a day, which can name a group.
    const isJoined = clock !== undefined && !/^time$/i.test(columns[clock]);
    if (isJoined) sources[date] = sources[clock];
    else if (!rows.every((row) => ISO_DATE.test(row[date] ?? ''))) sources[date] = { date, search };
  }
  for (const clock of clocks) {
    if (holds(rows, clock, (cell) => /:.*:/.test(cell))) sources[clock] ??= { clock, search: new OrderSearch(['ymd']) };
  }
  return sources;
}

/** The tokenizer's current row, with its numbers, times and missing values as a clean file has them. */
export class CsvCells implements Row {
  /** The decimal mark of most of the file, which the tokenizer reads at full speed. */
  readonly mark: DecimalMark;
  tokens!: CsvTokenizer;
  /** Whether the user or some cell has shown `mark` to be right. */
  private readonly isSure: boolean;
  /** Each column's own mark, from the first of its cells that shows one. */
  private readonly marks: (DecimalMark | undefined)[];
  /** 1 where the tokenizer's number stands as it is. */
  private readonly isQuick: Uint8Array;
  private areAllQuick: boolean;
  private readonly times: (TimeSource | undefined)[];
  private readonly spellings: Spelling[];
  private readonly sentinels: ((value: unknown) => boolean) | undefined;

  constructor(
    private readonly path: string,
    private readonly columns: string[],
    rows: string[][],
    separator: string,
    options: OpenOptions,
  ) {
    this.times = timeSources(columns, rows, options.dates);
    const cellsOf = (column: number) => rows.map((row) => row[column] ?? '');
    this.spellings = columns.map((name, column) => spellingOf(path, name, cellsOf(column), options));
    this.marks = this.spellings.map(({ units, isList }, column) => {
      if (options.decimal || isList) return options.decimal;
      const cells = units ? cellsOf(column).map((cell) => quantityIn(cell)?.number ?? cell) : cellsOf(column);
      const shows = (cell = '') => (markOf(cell) === 'either' ? undefined : (markOf(cell) as DecimalMark | undefined));
      const shown = shows(cells.find((cell) => shows(cell)));
      return shown && (units || holds(rows, column, isNumber)) ? shown : undefined;
    });
    const [points, commas] = ['point', 'comma'].map((mark) => this.marks.filter((own) => own === mark).length);
    this.isSure = points > 0 !== commas > 0;
    this.mark = commas > points || (commas === points && separator === ';') ? 'comma' : 'point';
    this.sentinels = options.missing?.length ? sentinelTest(options.missing) : undefined;
    this.isQuick = Uint8Array.from(
      this.marks,
      (own, column) => +(!this.sentinels && !this.spellings[column].units && (own ?? this.mark) === this.mark),
    );
    this.areAllQuick = !this.isQuick.includes(0);
  }

  get line(): number {
    return this.tokens.line;
  }

  /** Whether more rows are needed to tell the day from the month. */
  get lacksOrder(): boolean {
    return this.times.some((source) => source && source.search.orders.length > 1);
  }

  /** Learns what the current row shows of the order of its dates. */
  studyDates(): void {
    for (const [column, source] of this.times.entries()) {
      if (source?.date === undefined || source.search.orders.length === 1) continue;
      const isBesideJoined =
        source.clock === undefined && this.times.some((to) => to !== source && to?.date === column);
      const date = isBesideJoined ? undefined : this.dateOf(source);
      if (date) source.search.add(date);
    }
  }

  number(column: number): number {
    const value = this.tokens.number(column);
    return this.isQuick[column] === 1 && !Number.isNaN(value) ? value : this.carefulNumber(column);
  }

  copyNumbers(from: number, into: Float64Array): boolean {
    return this.areAllQuick && this.tokens.copyNumbers(from, into);
  }

  private carefulNumber(column: number): number {
    const { units } = this.spellings[column];
    // Beside 270 mA, a bare number does not show its scale, unless it is 0.
    if (units && this.tokens.number(column) !== 0) {
      const written = decimalOf(this.plain(column, true) ?? '');
      return this.sentinels?.(written) || this.sentinels?.(this.tokens.text(column))
        ? Number.NaN
        : units.scaled(written);
    }
    const own = this.marks[column];
    const quick = own === undefined || own === this.mark ? this.tokens.number(column) : Number.NaN;
    const value = Number.isNaN(quick) ? decimalOf(this.plain(column, true) ?? '') : quick;
    return this.sentinels?.(value) ? Number.NaN : value;
  }

  text(column: number): string {
    if (this.sentinels && this.isSentinel(column)) return '';
    const source = this.times[column];
    return source ? this.time(column, source, true) : this.tokens.text(column);
  }

  /** The whole row. What is ambiguous gets its likelier reading here, and is refused only if its column is used. */
  preview(): string[] {
    return this.columns.map((_, column) => {
      if (this.sentinels && this.isSentinel(column)) return '';
      const source = this.times[column];
      if (source) return this.time(column, source, false);
      const { units, isVaried } = this.spellings[column];
      if (units) {
        const plain = isVaried ? this.plain(column, false) : undefined;
        return plain === undefined ? this.tokens.text(column) : `${units.scaled(Number(plain))}`;
      }
      const isPlain = (this.marks[column] ?? this.mark) === 'point' && this.mark === 'point';
      if (isPlain && !Number.isNaN(this.tokens.number(column))) return this.tokens.text(column);
      return this.plain(column, false) ?? this.tokens.text(column);
    });
  }

  private isSentinel(column: number): boolean {
    const text = this.tokens.text(column);
    return Boolean(this.sentinels?.(text) || this.sentinels?.(decimalOf(this.plain(column, false) ?? '')));
  }

  private plain(column: number, isUsed: boolean): string | undefined {
    const { units, isList } = this.spellings[column];
    const text = units ? units.numberPart(this.tokens.text(column)) : this.tokens.text(column);
    if (text === undefined || isList) return undefined;
    const shown = this.marks[column] ?? markOf(text);
    if (shown !== 'either') {
      if (isUsed) this.marks[column] = shown;
      if (isUsed && shown && shown !== this.mark) {
        this.isQuick[column] = 0;
        this.areAllQuick = false;
      }
      return plainNumber(text, shown ?? this.mark);
    }
    const plain = plainNumber(text, this.mark);
    if (!isUsed || plain === plainNumber(text, text.includes(',') ? 'comma' : 'point')) return plain;
    if (!this.isSure) {
      const readings = `${plainNumber(text, 'point')} or ${plainNumber(text, 'comma')}`;
      throw this.error(column, `may be ${readings}; give --decimal point or --decimal comma`);
    }
    this.marks[column] = this.mark;
    return plain;
  }

  private dateOf({ date, clock }: TimeSource) {
    const written = readDate(date === undefined ? NO_DAY : this.tokens.text(date));
    if (!written || clock === undefined) return written;
    const time = isoClock(this.tokens.text(clock));
    return time === undefined ? undefined : { ...written, clock: time };
  }

  private time(column: number, source: TimeSource, isUsed: boolean): string {
    const date = this.dateOf(source);
    const { orders } = source.search;
    const written = date?.fields.join() ?? '';
    if (source.last?.written !== written) {
      source.last = { written, days: date ? orders.map((order) => isoDate({ ...date, clock: '' }, order)) : [] };
    }
    const { days } = source.last;
    const [iso] = days;
    const day = source.date ?? column;
    if (iso === undefined) {
      const parts = [day, source.clock ?? day].map((part) => this.tokens.text(part));
      if (parts.some(isMissingText)) return '';
      if (!isUsed || !date) return [...new Set(parts)].join(' ');
      throw this.error(day, `is no date in the order ${orders[0]}; correct it, or give the order with --dates`);
    }
    if (!isUsed || days.every((other) => other === iso)) return date?.clock ? `${iso}T${date.clock}` : iso;
    const flags = orders.map((order) => `--dates ${order}`).join(' or ');
    throw this.error(day, `does not show which part is the day, nor do the other dates; give ${flags}`);
  }

  private error(column: number, problem: string): Error {
    return errorAt(this.path, this.line, `${quote(this.tokens.text(column))} ${problem}`, this.columns[column]);
  }
}
