// A spreadsheet keeps a date as its days since 30 December 1899, and saves that number if the cell has lost its format.

import { isMissingText } from '../../../runtime/model/inputs/missing.ts';
import { numberIn } from '../../../runtime/payloads/values.ts';
import { errorAt, quote } from '../../base/messages.ts';
import { TIME_NAME, wordsOf } from '../table/column-profile.ts';
import type { OpenOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import { stepOf } from '../table/time-unit.ts';
import type { Source } from '../text/bytes.ts';
import { rewritten } from './entries.ts';
import { leadingLines } from './lines.ts';

const TELLING_ROWS = 200;
const DAY_SECONDS = 86_400;
/** The day numbers of 1 January 1970 and 2100. */
const [FIRST_DAY, LAST_DAY] = [25_569, 73_051];
/** Under `time` or `timestamp`, the same numbers may well be seconds since midnight. */
const DATE_NAME = /^date( ?time)?( utc)?$/;
const DAY_NUMBER = /[\s,;|"][2-7](\d[,.' ]?\d{3}|[.,]\d+e\+?0?4)\b/i;
const WRITTEN_DATE = /\d-\d\d-\d|\d\/\d\d?\/\d|\d\.\d\d?\.\d/;

const isDay = (days: number) => days >= FIRST_DAY && days < LAST_DAY;

/** `resolution` is the days in the column's last decimal. A time that near to a whole second was one. */
function isWholeSecond(days: number, resolution: number): boolean {
  const seconds = (days - FIRST_DAY) * DAY_SECONDS;
  return Math.abs(seconds - Math.round(seconds)) <= Math.max(1e-5, (resolution * DAY_SECONDS) / 2);
}

function isoOf(days: number, resolution: number): string {
  const seconds = (days - FIRST_DAY) * DAY_SECONDS;
  const isWhole = isWholeSecond(days, resolution);
  return new Date(isWhole ? 1000 * Math.round(seconds) : Math.round(1000 * seconds)).toISOString().replace('.000', '');
}

/** The table with its date column in ISO 8601, if that holds day numbers. */
export async function withDayNumbers(table: Table, source: Source, options: OpenOptions): Promise<Table> {
  const { columns, path } = table;
  const asNumbers = [options.model?.inputs, options.keep, options.label, options.ignore].flat();
  const named = columns.find((own) => DATE_NAME.test(wordsOf(own)) && !asNumbers.includes(own));
  const period = options.model?.stream?.window.period;
  const name =
    named ??
    columns.find(
      (own) =>
        !options.timeUnit &&
        (options.model ? own === options.model.roles.time : TIME_NAME.test(wordsOf(own))) &&
        !asNumbers.includes(own),
    );
  if (name === undefined) return table;
  // Looking ahead would hold up a live pipe, so the text so far must suggest such a file. Its title may have a date.
  const lines = leadingLines(source).filter(Boolean);
  if (!DAY_NUMBER.test(lines.join(' ')) || WRITTEN_DATE.test(lines.slice(-2).join(' '))) return table;
  const column = columns.indexOf(name);
  const cells = (await table.peek(named ? undefined : TELLING_ROWS))
    .map((row) => row[column])
    .filter((cell) => !isMissingText(cell));
  if (cells.length === 0 || !cells.map(numberIn).every(isDay)) return table;
  const decimals = cells.reduce((most, cell) => Math.max(most, `${numberIn(cell)}`.split('.')[1]?.length ?? 0), 0);
  // Under any other name, it takes the pace of training to show that they are days, or long fractions of whole seconds.
  const step = stepOf({ path, column: name, times: cells, recordings: [] });
  const areSeconds = decimals >= 7 && step > 0 && cells.every((cell) => isWholeSecond(numberIn(cell), 10 ** -decimals));
  if (!named && !areSeconds && !(Math.abs((step * DAY_SECONDS) / (period as number) - 1) < 0.5)) return table;
  options.onWarning?.(
    `${path}: ${quote(name)} is read as a spreadsheet's day numbers, so ${cells[0]} is ` +
      `${isoOf(numberIn(cells[0]), 10 ** -decimals)}; --file-format csv reads it as seconds`,
  );
  return rewritten(table, [...columns], options, ({ line, fields }) => {
    const cell = `${fields.get(name)}`;
    if (isMissingText(cell)) return;
    const days = numberIn(cell);
    if (!isDay(days)) throw errorAt(path, line, `${quote(cell)} is no day number like those above; correct it`, name);
    fields.set(name, isoOf(days, 10 ** -decimals));
  });
}
