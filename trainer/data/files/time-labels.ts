// Labels from a second file: ranges of time, or events that each last until the next.
import { addTo } from '../../../runtime/base/lists.ts';
import { parseTime } from '../../../runtime/signal/time/time.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { errorAt, listNames, plural, quote } from '../../base/messages.ts';
import { describeColumns, isTime, namedLabelColumn, TIME_NAME, wordsOf } from '../table/column-profile.ts';
import { withColumn } from '../table/derived.ts';
import type { OpenOptions } from '../table/options.ts';
import { type Row, type Table, unnamed } from '../table/table.ts';

const MAX_SPANS = 1_000_000;
const START = /^(start|begin|from|onset)\b|\b(start|begin)$/;
const END = /^(end|stop|to|until|finish|offset)\b|\b(end|stop)$/;
const OWNER = /^(file|recording)( ?(name|id))?$/;

interface Span {
  line: number;
  start: number;
  end: number;
  label: string;
}

export interface SpanLabels {
  /** The column of the events' times. */
  clock?: string;
  /** The column that says which file or recording a row is about. */
  owner?: string;
  /** By owner, in order of time. */
  spans: Map<string, Span[]>;
}

function secondsIn(row: Omit<Row, 'line'>, column: number): number {
  const number = row.number(column);
  return parseTime(Number.isNaN(number) ? row.text(column) : number);
}

async function timeColumnOf(table: Table, preferred: (string | undefined)[]): Promise<number> {
  const named = preferred.find((name) => name !== undefined && table.columns.includes(name));
  if (named) return table.columns.indexOf(named);
  const all = describeColumns(table.columns, await table.peek());
  const plain = all.findIndex(({ words }) => TIME_NAME.test(words));
  return plain >= 0 ? plain : all.findIndex((column) => isTime(column, []));
}

type SpanColumns = Record<'start' | 'end' | 'duration' | 'owner' | 'label', number>;

/** Undefined if the file has no times. */
export async function spanColumnsOf(table: Table, time: string | undefined): Promise<SpanColumns | undefined> {
  const { columns, path } = table;
  const find = (name: RegExp) => columns.findIndex((column) => name.test(wordsOf(column)));
  const isBare = columns.length === 3 && columns.every((name, at) => name === unnamed(at));
  const [end, owner] = [isBare ? 1 : find(END), find(OWNER)];
  let start = isBare ? 0 : find(START);
  if (start < 0) start = await timeColumnOf(table, [time]);
  if (start < 0 || columns.length === 1) return undefined;
  const duration = end < 0 ? find(/^(duration|length)\b/) : -1;
  const isFree = (name: string, at: number) =>
    ![start, end, owner, duration].includes(at) && !/time|elapsed/i.test(name);
  const free = columns.filter(isFree);
  const name =
    namedLabelColumn(table) ??
    (free.length === 1 ? free[0] : free.find((other) => /^(text|activity|event|state|annotation)$/i.test(other)));
  if (name !== undefined) return { start, end, duration, owner, label: columns.indexOf(name) };
  throw new TwinedgeError(`${path} has the columns ${listNames(columns)}; name them start, end, label or time, label`);
}

function putInOrder(path: string, spans: Span[], areRanges: boolean): void {
  spans.sort((a, b) => a.start - b.start);
  for (let at = 1; areRanges && at < spans.length; at++) {
    const [before, span] = [spans[at - 1], spans[at]];
    if (span.start >= before.end) continue;
    if (span.label !== before.label) {
      throw errorAt(path, span.line, `this range overlaps that of line ${before.line}; shorten one`);
    }
    span.end = Math.max(span.end, before.end);
  }
}

export async function readSpans(
  table: Table,
  { start, end, duration, owner, label }: SpanColumns,
): Promise<SpanLabels> {
  const { path, columns } = table;
  const spans = new Map<string, Span[]>();
  let count = 0;
  const take = (row: Row) => {
    const { line } = row;
    const seconds = (column: number) => {
      const value = secondsIn(row, column);
      if (!Number.isNaN(value)) return value;
      throw errorAt(path, line, `${quote(row.text(column))} is not a time; write it as the data does`, columns[column]);
    };
    const span = { line, start: seconds(start), end: Infinity, label: row.text(label) };
    if (end >= 0) span.end = seconds(end);
    else if (duration >= 0) span.end = span.start + seconds(duration);
    if (span.end < span.start) throw errorAt(path, line, 'the range ends before it starts; correct it');
    if (++count > MAX_SPANS) throw errorAt(path, line, `there are over ${plural(MAX_SPANS, 'label')}; split it`);
    const key = owner < 0 ? '' : row.text(owner);
    addTo(spans, key, span);
  };
  for await (const _ of table.read(take));
  const areRanges = end >= 0 || duration >= 0;
  for (const list of spans.values()) putInOrder(path, list, areRanges);
  return { clock: areRanges ? undefined : columns[start], owner: columns[owner], spans };
}

/** The last span that starts by then, if it has not ended. */
function spanAt(spans: Span[], seconds: number): Span | undefined {
  let [low, high] = [0, spans.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (spans[middle].start <= seconds) low = middle + 1;
    else high = middle;
  }
  return low > 0 && seconds <= spans[low - 1].end ? spans[low - 1] : undefined;
}

/** The table with a column `name` that holds the label of each row's time, or nothing. `keys` are its file's names. */
export async function withSpanLabels(
  table: Table,
  keys: string[],
  name: string,
  file: string,
  labels: SpanLabels,
  options: OpenOptions,
): Promise<Table> {
  const { model, onWarning } = options;
  const { clock, owner, spans } = labels;
  const { path, columns } = table;
  const time = await timeColumnOf(table, [clock, options.time, model?.roles.time]);
  if (time < 0) throw new TwinedgeError(`${path} has no time column to match with ${file}; name one with --time`);
  const recording = owner === undefined ? -1 : columns.indexOf(owner);
  const own = (owner === undefined ? [''] : keys).map((key) => spans.get(key)).find(Boolean);
  let isUsed = false;
  const labelOf = (row: Omit<Row, 'line'>) => {
    const span = spanAt((recording < 0 ? own : spans.get(row.text(recording))) ?? [], secondsIn(row, time));
    isUsed ||= span !== undefined;
    return span?.label ?? '';
  };
  return withColumn(table, name, labelOf, () => {
    if (isUsed) return;
    onWarning?.(`${file} labels no row of ${path}; give its times in the unit and zone of ${quote(columns[time])}`);
  });
}
