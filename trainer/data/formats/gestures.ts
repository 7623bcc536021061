// An Arduino sketch prints a burst of readings for each gesture and then a blank line, with no time and no label.
import { numberIn } from '../../../runtime/payloads/values.ts';
import { describeColumns, GROUP_NAME, isTime, LABEL_NAMES, RECORDING_NAME } from '../table/column-profile.ts';
import type { OpenOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import type { Source } from '../text/bytes.ts';
import { rewritten } from './entries.ts';
import { leadingLines } from './lines.ts';

const LEAST_ROWS = 8;

/** Stray blank lines must change nothing, so most of the bursts between them have to be equally long. */
function hasBursts(source: Source): boolean {
  const lengths = [0];
  for (const line of leadingLines(source).slice(0, -1)) {
    if (line === '') lengths.push(0);
    else if (/^[-+.\d]/.test(line)) lengths[lengths.length - 1]++;
  }
  const closed = lengths.slice(0, -1).filter(Boolean);
  const usual = closed.toSorted((a, b) => a - b)[closed.length >> 1];
  const alike = lengths.filter((length) => length === usual).length;
  return usual >= LEAST_ROWS && alike >= 2 && alike >= 0.75 * closed.length;
}

/** The table with a `recording` column that counts its bursts, if it is such a capture. */
export async function withGestures(table: Table, source: Source, options: OpenOptions): Promise<Table> {
  if (!hasBursts(source)) return table;
  const columns = describeColumns(table.columns, await table.peek());
  const isBare = columns.every(
    (column) =>
      ![RECORDING_NAME, GROUP_NAME, ...LABEL_NAMES].some((name) => name.test(column.words)) &&
      !isTime(column, []) &&
      !Number.isNaN(numberIn(column.cells[0])),
  );
  if (!isBare) return table;
  let [recording, lastLine] = [0, -1];
  return rewritten(table, ['recording', ...table.columns], options, ({ line, fields }) => {
    if (line > lastLine + 1) recording++;
    lastLine = line;
    fields.set('recording', recording);
  });
}
