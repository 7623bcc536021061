import { UsageError } from '../../schemas/errors.ts';
import { splitCells } from '../base/csv-cells.ts';
import { cellReader, type Layout, layoutOf, layoutSchema } from './cells.ts';
import { formatAdvice, likelyFormat } from './likely-format.ts';
import { readPoint } from './line-protocol.ts';
import { continues, type NamedValues, namedValuesIn, withoutUnit } from './named-values.ts';
import {
  type Decode,
  type Fields,
  JOIN_SETTINGS,
  type PayloadFormat,
  ROW_SETTINGS,
  type Setup,
  type Stamp,
  UNTIMED,
} from './setup.ts';
import { MAX_LISTED, quote, refuseLong, type SampleSink } from './sink.ts';
import { linesOf, numberIn, readingIn, withDecimalPoints } from './values.ts';

/** The rarer a mark is within a cell, the surer it is the separator. */
function separatorOf(line: string): string {
  const bare = line.replace(/"[^"]*"/g, '');
  return ['\t', ';', '|', ','].find((mark) => bare.includes(mark)) ?? ' ';
}

function cellsOf(line: string): string[] {
  const separator = separatorOf(line);
  const cells = splitCells(line, separator);
  return separator === ';' ? withDecimalPoints(cells) : cells;
}

/** Nearly anything splits into cells, so other formats must be told by their own looks. */
function isOtherFormat(payload: Buffer, firstLine: string): boolean {
  if (!/^\s*[{[]|[=\ufffd]|[^\P{Cc}\t]/u.test(firstLine)) return false;
  if (namedValuesIn(firstLine)) return readPoint(firstLine.trim())?.time !== undefined;
  const likely = likelyFormat(payload);
  return likely !== undefined && likely.format !== 'csv' && likely.format !== 'binary';
}

/** One reading a line, by position or by name. A line of names alone is a header, and holds for its topic from then on. */
function csvDecoder(setup: Setup): Decode {
  const { names, firstTag, categorical, timeName, config, host } = setup;
  if (typeof config.rate === 'string') throw new UsageError('give the rate of CSV as a number');
  const rows = setup.rows();
  const readCells = cellReader(setup, rows);
  const given = layoutOf(config.columns ?? setup.inputs, setup);
  const headers = setup.held(layoutSchema);
  const exact = new Set(names);
  /** Names such as `switch:0`, which in a header are no values. */
  const marked = new Set(names.filter((name) => /[:=]/.test(name)));
  const folded = new Set(names.map((name) => name.toLowerCase()));
  const isHeader = (cells: string[]) =>
    cells.some((cell) => folded.has(cell.toLowerCase())) &&
    cells.every((cell) => exact.has(cell) || Number.isNaN(numberIn(cell)));
  /** The topics whose last message was only a header. */
  const awaited = new Set<string>();

  function readNamed(topic: string, named: NamedValues, stamp: Stamp, sink: SampleSink): void {
    const fields: Fields = new Map();
    for (const [at, name] of names.entries()) {
      const text = named.get(name);
      if (text !== undefined) fields.set(at, { value: at >= firstTag || categorical?.[at] ? text : withoutUnit(text) });
    }
    const time = named.get(timeName ?? '');
    const has = () => [...named.keys()].slice(0, MAX_LISTED);
    rows.take(topic, fields, time === undefined ? stamp : { time: withoutUnit(time) }, has, sink);
  }

  /** What only looks like a header would otherwise be passed over for ever. */
  function awaitValues(topic: string, line: string, sink: SampleSink): void {
    if (awaited.has(topic)) {
      const mend = 'send lines of numbers, or of name:value';
      sink.reject('syntax', () => `${quote(line)} has no values, and nor had the message before it; ${mend}`);
    } else sink.ignore();
    if (awaited.size >= host.maxKeys) awaited.clear();
    awaited.add(topic);
  }

  return (topic, payload, retained, sink) => {
    const lines = linesOf(payload);
    if (lines.length === 0)
      return sink.reject('shape', () => `it is empty; send a line of ${quote(setup.inputs, 300)}`);
    if (refuseLong(lines.length, 'lines', sink)) return;
    if (isOtherFormat(payload, lines[0]))
      return sink.reject('syntax', () => `it is not CSV: ${quote(lines[0])}; ${formatAdvice(payload, 'csv')}`);
    let layout = headers.get(topic) ?? given;
    const readings: (NamedValues | { cells: string[]; layout: Layout })[] = [];
    for (const line of lines) {
      const cells = cellsOf(line);
      const named = cells.some((cell) => marked.has(cell)) ? undefined : namedValuesIn(line);
      const last = readings.at(-1);
      if (named) {
        if (!(last instanceof Map && continues(last, named))) readings.push(named);
      } else if (isHeader(cells)) {
        const header = layoutOf(cells, setup);
        const { mismatch } = header;
        if (mismatch === null) {
          layout = header;
          if (!headers.set(topic, layout, sink)) return;
        } else if (!config.columns) {
          // It may be only a line of a device's log, so it spoils this message and no later one.
          return sink.reject('field', () => mismatch);
        } else if (cells.length !== given.width)
          sink.reject('shape', () => `${quote(line)} is no header and no reading`);
      } else {
        // Loops in firmware often print the separator after every value.
        if (cells.length === layout.width + 1 && cells.at(-1) === '') cells.pop();
        readings.push({ cells, layout });
      }
    }
    if (readings.length === 0) return retained ? sink.ignore() : awaitValues(topic, lines[0], sink);
    awaited.delete(topic);
    const clock = config.rate ? rows.clock(topic, readings.length, undefined, config.rate, sink) : () => UNTIMED;
    if (!clock) return;
    for (const [row, reading] of readings.entries()) {
      if (reading instanceof Map) readNamed(topic, reading, clock(row), sink);
      else readCells(topic, reading.cells, reading.layout, clock(row), sink);
    }
  };
}

export const csv: PayloadFormat = {
  create: csvDecoder,
  takes: [...ROW_SETTINGS, ...JOIN_SETTINGS],
  announcement: 'send a header line, or give --columns',
  offer(payload) {
    const lines = linesOf(payload);
    if (lines.length === 0 || isOtherFormat(payload, lines[0])) return new Map();
    const named = namedValuesIn(lines[0]);
    // Over a line of bare numbers, even `a:0,b:1` is a header.
    if (named && !(lines.length > 1 && cellsOf(lines[1]).every((cell) => !Number.isNaN(numberIn(cell))))) {
      lines.slice(1).every((line) => continues(named, namedValuesIn(line) ?? new Map()));
      return new Map(Array.from(named, ([name, text]) => [name, withoutUnit(text)]));
    }
    const names = cellsOf(lines[0].trim());
    const isHeader = names.every((name) => Number.isNaN(readingIn(name.replace(',', '.'))));
    // A header has no values, so a fraction stands in for each.
    return new Map(isHeader ? names.map((name) => [name, 0.5]) : []);
  },
};
