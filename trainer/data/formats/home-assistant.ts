// Home Assistant's history: a row for each change of an entity's state.

import { TwinedgeError } from '../../../schemas/errors.ts';
import { errorAt, listNames } from '../../base/messages.ts';
import { namedLabelColumn, wordsOf } from '../table/column-profile.ts';
import type { OpenOptions } from '../table/options.ts';
import type { Row, Table } from '../table/table.ts';
import { cellOf, tableOf } from './entries.ts';
import type { Convention } from './format.ts';
import { Pivot } from './pivot.ts';

const HISTORY_COLUMNS = ['entity_id', 'state', 'last_changed'];

function positionsIn({ columns }: Table): number[] {
  const words = columns.map(wordsOf);
  return HISTORY_COLUMNS.map((name) => words.indexOf(wordsOf(name)));
}

/** A history to which someone has added labels is a table as it stands. */
function isHistory(table: Table, { label = [], model }: OpenOptions): boolean {
  const { columns } = table;
  const isUsedAsIs = [...label, ...(model?.inputs ?? [])].some((name) => columns.includes(name));
  return !(isUsedAsIs || namedLabelColumn(table));
}

/** A column for each entity, and a row for each time at which any of them changed. */
async function pivotHistory(table: Table, options: OpenOptions): Promise<Table> {
  const [entity, state, time] = positionsIn(table);
  const others = table.columns.filter((_, at) => ![entity, state, time].includes(at));
  if (others.length > 0) options.onWarning?.(`${table.path}: only the states are read, not ${listNames(others, 5)}`);
  const pivot = new Pivot(table.path);
  const take = (row: Row) => {
    const name = row.text(entity);
    if (!name.includes('.')) throw errorAt(table.path, row.line, 'name an entity, such as sensor.power', 'entity_id');
    const value = /^(unavailable|unknown)$/.test(row.text(state)) ? '' : cellOf(row, state);
    pivot.add(row.line, name, row.text(time), value);
  };
  for await (const _ of table.read(take)) options.signal?.throwIfAborted();
  const { names } = pivot;
  const targets = new Map(names.map((column) => [column, { column, tags: [] }]));
  const wide = await tableOf(table, pivot.batches(targets, true), options, { columns: ['time', ...names] });
  return Object.assign(wide, { holdsValues: true });
}

export const homeAssistant: Convention = {
  async reshape(table, options, isAsked) {
    const hasColumns = !positionsIn(table).includes(-1);
    if (hasColumns && (isAsked || isHistory(table, options))) return pivotHistory(table, options);
    if (!isAsked) return table;
    throw new TwinedgeError(`${table.path} lacks one of ${HISTORY_COLUMNS.join(', ')}; check --file-format`);
  },
};
