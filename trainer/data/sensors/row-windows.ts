// A file whose rows are windows, as recordings with a row for each sample.

import { groupBy } from '../../../runtime/base/lists.ts';
import { UsageError } from '../../../schemas/errors.ts';
import { MIN_WINDOW } from '../../../schemas/signal.ts';
import { plural } from '../../base/messages.ts';
import { hasNoHeader } from '../columns/match-columns.ts';
import { classAtEdge } from '../columns/target-columns.ts';
import { type Block, blockTable } from '../formats/blocks.ts';
import { describeColumns, isTime, startsWithText } from '../table/column-profile.ts';
import type { OpenOptions } from '../table/options.ts';
import type { Row, Table } from '../table/table.ts';

export const WINDOW_ROW = 'row';
/** A model remembers its recording column's name, and so that its files have a window in each row. */
export const ROW_NUMBER = 'recording (row)';
const NUMBERED = /^(.*?)[\s_.[(-]*\d+[\])]?(\D*)$/;

export function hasRowWindows(table: Table, { window, model }: OpenOptions): boolean {
  if (!model)
    return (
      window === WINDOW_ROW ||
      (table.channels !== undefined && (window !== undefined || table.columns.length > MIN_WINDOW * table.channels))
    );
  if (!model.stream || model.inputs.every((name) => table.columns.includes(name))) return false;
  return (
    table.channels !== undefined ||
    (model.roles.recording === ROW_NUMBER && table.columns.length >= model.stream.window.size)
  );
}

/** Each channel's columns: the longest runs of names that differ only in a number, as x0, x1 and y0, y1 do. */
function channelsIn(table: Table, free: number[], count: number | undefined): Map<string, number[]> {
  const families = [...groupBy(free, (at) => NUMBERED.exec(table.columns[at])?.slice(1).join('') ?? `\0${at}`)];
  const longest = Math.max(...families.map(([, columns]) => columns.length));
  const channels = longest > 1 ? families.filter(([, columns]) => columns.length === longest) : [['', free] as const];
  if (channels.length > 1) return new Map(channels);
  const [[, columns]] = channels;
  if (columns.length % (count ?? 1) !== 0) {
    const has = `${table.path} has ${plural(columns.length, 'sample')} in a row`;
    throw new UsageError(
      `--channels is ${count}, but ${has}; correct it, or name other columns with --label or --ignore`,
    );
  }
  const nth = (channel: number) => columns.filter((_, at) => at % (count ?? 1) === channel);
  return new Map(Array.from({ length: count ?? 1 }, (_, channel) => [`c${channel}`, nth(channel)]));
}

export async function asRecordings(table: Table, options: OpenOptions): Promise<Table> {
  const { model, label = [], ignore = [], time, recording, group } = options;
  const rows = await table.peek();
  const all = describeColumns(table.columns, rows);
  const given = [...label, ...ignore, time, recording, group];
  const sensors = model?.readings?.sensors?.length ?? 1;
  const count = options.channels ?? (model && model.inputs.length / sensors);
  // Only the count of columns shows whether a file for a model has a label.
  const isExact = model && table.columns.length === (model.stream?.window.size ?? 0) * (count ?? 1);
  const edge = hasNoHeader(table) && label.length === 0 && !isExact ? classAtEdge(all) : undefined;
  const times = all.filter((column) => column.name === time || (!NUMBERED.test(column.name) && isTime(column, [])));
  const isFree = (at: number) =>
    !given.includes(all[at].name) && all[at] !== edge && !times.includes(all[at]) && !startsWithText(all[at]);
  const channels = channelsIn(table, [...all.keys()].filter(isFree), count);
  const samples = [...channels.values()];
  if (samples[0].length < MIN_WINDOW)
    throw new UsageError(
      `${table.path} has no run of numbers in a row to make a window of; check --separator and --header`,
    );
  const used = new Set(samples.flat());
  const others = [...all.keys()].filter((at) => !used.has(at) && !times.includes(all[at]));
  /** Series of unequal length end in empty cells. */
  const lengthOf = (cells: (string | number)[]) => samples[0].findLastIndex((at) => cells[at] !== '') + 1;
  const windowSize = rows.map(lengthOf).reduce((least, length) => Math.min(least, length || least), samples[0].length);

  async function* blocks(): AsyncGenerator<Block> {
    const batch: Block[] = [];
    let number = 0;
    const visit = (row: Row) => {
      const cells = all.map((_, at) =>
        used.has(at) && Number.isFinite(row.number(at)) ? row.number(at) : row.text(at),
      );
      const [own, { line }] = [++number, row];
      const cell = (sample: number, column: number) =>
        column === 0 ? own : cells[samples[column - 1]?.[sample] ?? others[column - 1 - samples.length]];
      batch.push({ rows: lengthOf(cells) || 1, line: () => line, cell });
    };
    for await (const _ of table.read(visit)) yield* batch.splice(0);
  }
  const nameOf = (at: number) => (all[at] === edge ? (model?.roles.label[0] ?? 'label') : all[at].name);
  const columns = [ROW_NUMBER, ...channels.keys(), ...others.map(nameOf)];
  const { emptyRows, sampleRate } = table;
  return blockTable(table, { columns, windowSize, emptyRows, sampleRate }, blocks(), {});
}
