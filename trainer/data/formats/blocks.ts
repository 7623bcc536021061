// A table of formats whose cells stand at known places, so that a row needs no object of its own.

import { numberIn } from '../../../runtime/payloads/values.ts';
import { sentinelTest } from '../../../runtime/readings/inputs.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { plural } from '../../base/messages.ts';
import type { OpenOptions } from '../table/options.ts';
import { type Row, rowsToPeek, type Table } from '../table/table.ts';
import { MAX_COLUMNS } from './entries.ts';

/** How much of a file a block should hold. */
export const BLOCK_BYTES = 128 * 1024;

/** Some rows. A missing cell is NaN or empty. */
export interface Block {
  rows: number;
  cell(row: number, column: number): number | string;
  /** By default, the rows are counted from 1. */
  line?(row: number): number;
  placeOf?(row: number, column: number): ReturnType<NonNullable<Row['placeOf']>>;
}

export function checkColumns(path: string, count: number): void {
  if (count > 0 && count <= MAX_COLUMNS) return;
  const mend = count > 0 ? 'put the samples in rows, or cut the series shorter' : 'check the file';
  throw new TwinedgeError(`${path} has ${plural(count, 'column')}, and may have 1 to ${MAX_COLUMNS}; ${mend}`);
}

/** The columns of rows that are windows: all channels of the first sample, then those of the next. */
export function windowColumns(path: string, channels: number, samples: number): string[] {
  checkColumns(path, channels * samples);
  return Array.from({ length: channels * samples }, (_, at) => `c${at % channels}_${Math.floor(at / channels)}`);
}

function textOf(cell: number | string): string {
  if (typeof cell === 'string' || Number.isFinite(cell)) return `${cell}`;
  return Number.isNaN(cell) ? '' : cell > 0 ? 'inf' : '-inf';
}

export function blockTable(
  source: Pick<Table, 'path' | 'close'>,
  shape: Pick<Table, 'columns'> & Partial<Table>,
  blocks: AsyncIterator<Block> | Iterator<Block>,
  { missing }: OpenOptions,
): Table {
  const { columns } = shape;
  const isSentinel = missing?.length ? sentinelTest(missing) : undefined;
  const held: Block[] = [];
  function cellOf(block: Block, row: number, column: number): number | string {
    const cell = block.cell(row, column);
    return isSentinel?.(Number.isFinite(cell) ? cell : textOf(cell)) ? '' : cell;
  }
  return {
    path: source.path,
    emptyRows: { count: 0, line: 0 },
    ...shape,
    close: () => source.close(),
    async peek(most) {
      const wanted = rowsToPeek(columns, most);
      const rows: string[][] = [];
      for (let position = 0; rows.length < wanted; position++) {
        const block: Block | undefined = held[position] ?? (await blocks.next()).value;
        if (!block) break;
        held[position] = block;
        for (let row = 0; row < block.rows && rows.length < wanted; row++)
          rows.push(columns.map((_, column) => textOf(cellOf(block, row, column))));
      }
      return rows;
    },
    async *read(visit) {
      let block: Block;
      let at = 0;
      const row = {
        line: 0,
        text: (column: number) => textOf(cellOf(block, at, column)),
        placeOf: (column: number) => block.placeOf?.(at, column),
        number(column: number) {
          const value = numberIn(cellOf(block, at, column));
          return Number.isFinite(value) ? value : Number.NaN;
        },
      };
      try {
        for (;;) {
          block = held.shift() ?? (await blocks.next()).value;
          if (!block) return;
          for (at = 0; at < block.rows; at++) {
            row.line = block.line?.(at) ?? row.line + 1;
            visit(row);
          }
          yield;
        }
      } finally {
        await source.close();
      }
    },
  };
}
