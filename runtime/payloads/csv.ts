import { UsageError } from '../../schemas/errors.ts';
import { splitCells } from '../base/csv-cells.ts';
import { cellReader, layoutOf, layoutSchema } from './cells.ts';
import { type Decode, JOIN_SETTINGS, type PayloadFormat, ROW_SETTINGS, type Setup, UNTIMED } from './setup.ts';
import { quote, refuseLong } from './sink.ts';
import { numberIn, readingIn, textOf } from './values.ts';

const DECIMAL_COMMA = /^([+-]?\d+),(\d+(?:e[+-]?\d+)?)$/i;
const GROUPED = /^[+-]?[1-9]\d{0,2}\.\d{3}$/;

/** The rarer a mark is within a cell, the surer it is the separator. */
function separatorOf(line: string): string {
  const bare = line.replace(/"[^"]*"/g, '');
  return ['\t', ';', '|', ','].find((mark) => bare.includes(mark)) ?? ' ';
}

function cellsOf(line: string): string[] {
  const separator = separatorOf(line);
  const cells = splitCells(line, separator);
  // Beside a decimal comma, 1.980 could be either number.
  if (separator !== ';' || cells.some((cell) => GROUPED.test(cell))) return cells;
  return cells.map((cell) => cell.replace(DECIMAL_COMMA, '$1.$2'));
}

/** One reading a line. A line of names is a header, and holds for its topic from then on. */
function csvDecoder(setup: Setup): Decode {
  const { names, config } = setup;
  if (typeof config.rate === 'string') throw new UsageError('give the rate of CSV as a number');
  const rows = setup.rows();
  const readCells = cellReader(setup, rows);
  const given = layoutOf(config.columns ?? setup.inputs, setup);
  const headers = setup.held(layoutSchema);
  const exact = new Set(names);
  const folded = new Set(names.map((name) => name.toLowerCase()));
  const isHeader = (cells: string[]) =>
    cells.some((cell) => folded.has(cell.toLowerCase())) &&
    cells.every((cell) => exact.has(cell) || Number.isNaN(numberIn(cell)));

  return (topic, payload, _retained, sink) => {
    const lines =
      textOf(payload)
        .match(/[^\r\n]+/g)
        ?.filter((line) => line.trim() !== '') ?? [];
    if (lines.length === 0)
      return sink.reject('shape', () => `it is empty; send a line of ${quote(setup.inputs, 300)}`);
    if (refuseLong(lines.length, 'lines', sink)) return;
    let layout = headers.get(topic) ?? given;
    const readings = [];
    for (const line of lines) {
      const cells = cellsOf(line);
      if (isHeader(cells)) {
        const header = layoutOf(cells, setup);
        const { mismatch } = header;
        if (mismatch === null) {
          layout = header;
          if (!headers.set(topic, layout, sink)) return;
        } else if (!config.columns) {
          // It may be only a line of a device's log, so it spoils this message and no later one.
          return sink.reject('field', () => mismatch);
        }
      } else {
        // Loops in firmware often print the separator after every value.
        if (cells.length === layout.width + 1 && cells.at(-1) === '') cells.pop();
        readings.push({ cells, layout });
      }
    }
    if (readings.length === 0) return sink.ignore();
    const clock = config.rate ? rows.clock(topic, readings.length, undefined, config.rate, sink) : () => UNTIMED;
    if (!clock) return;
    for (const [row, reading] of readings.entries()) readCells(topic, reading.cells, reading.layout, clock(row), sink);
  };
}

export const csv: PayloadFormat = {
  create: csvDecoder,
  takes: [...ROW_SETTINGS, ...JOIN_SETTINGS],
  announcement: 'send a header line, or give --columns',
  offer(payload) {
    const names = cellsOf(
      textOf(payload)
        .trim()
        .split(/[\r\n]/, 1)[0],
    );
    const isHeader = names.every((name) => Number.isNaN(readingIn(name.replace(',', '.'))));
    // A header has no values, so a fraction stands in for each.
    return new Map(isHeader ? names.map((name) => [name, 0.5]) : []);
  },
};
