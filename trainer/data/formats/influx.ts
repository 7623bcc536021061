// InfluxDB's annotated CSV. Each table in it may have its own annotations and header, so it is no plain CSV.

import { splitCells } from '../../../runtime/base/csv-cells.ts';
import { errorAt, plural } from '../../base/messages.ts';
import type { OpenOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import type { Source } from '../text/bytes.ts';
import { tableOf, wantedColumns } from './entries.ts';
import type { Reader } from './format.ts';
import { checkDecoded, type Line, leadingLines, readLines } from './lines.ts';
import { Pivot, type Target } from './pivot.ts';

const MAX_WIDTH = 1000;
const TITLE_LINES = 20;
const ANNOTATION = /^"?#(group|datatype|default)"?[,;\t]/;
const BOOKKEEPING = new Set(['', 'result', 'table', '_start', '_stop', '_time', '_value', '_field', '_measurement']);

type Series = [measurement: string, field: string, tags: Target['tags']];

function startsTable(line: string): boolean {
  const names = line.split(/[\s"]?[,;\t][\s"]?/);
  return ANNOTATION.test(line) || ['table', '_time', '_value', '_field'].every((name) => names.includes(name));
}

const isInflux = (source: Source) => leadingLines(source, TITLE_LINES).some(startsTable);

async function readSeries(source: Source, { signal }: OpenOptions): Promise<Pivot> {
  const { path } = source;
  const pivot = new Pivot(path);
  let notes: Record<string, string[]> = {};
  let header: string[] | undefined;
  let separator: string | undefined;
  const mayHaveTitle = isInflux(source);
  function take(line: Line): void {
    const fail = (problem: string) => errorAt(path, line.line, problem);
    checkDecoded(path, line);
    const isTitle = separator === undefined && mayHaveTitle && !startsTable(line.text.trim());
    if (isTitle || line.text.startsWith('```')) return;
    separator ??= /[,;\t]/.exec(line.text)?.[0] ?? ',';
    if (line.text.split('"').length % 2 === 0) throw fail('a quote is not closed on its line; close or remove it');
    const cells = splitCells(line.text, separator);
    if (cells.length > MAX_WIDTH) throw fail(`there are over ${MAX_WIDTH} columns; export fewer`);
    const note = ANNOTATION.exec(line.text.trimStart())?.[1];
    if (cells.every((cell) => cell === '')) return;
    if (note) {
      if (header) [header, notes] = [undefined, {}];
      notes[note] = cells;
    } else if (cells.includes('_time')) header = cells;
    else if (!header) throw fail('this table has no _time column; export it with one');
    else if (cells.length < header.findLastIndex(Boolean) + 1 || cells.slice(header.length).some(Boolean)) {
      throw fail(
        `the row has ${plural(cells.length, 'value')} but its header has ${header.length}; correct or remove it`,
      );
    } else {
      const row = new Map(header.map((name, at) => [name, cells[at] || (at > 0 && notes.default?.[at]) || '']));
      // A query that pivots has its fields as columns, outside the group key.
      const isTag = (name: string) =>
        row.has('_value') || /^true$/i.test(notes.group?.[header?.indexOf(name) ?? 0] ?? '');
      const own = [...row].filter(([name]) => !BOOKKEEPING.has(name));
      const tags = own.filter(([name]) => isTag(name));
      const fields = row.has('_value')
        ? [[row.get('_field') || 'value', row.get('_value') ?? '']]
        : own.filter(([name]) => !isTag(name));
      for (const [field, value] of fields) {
        const series: Series = [row.get('_measurement') ?? '', field, tags];
        const reading = separator === ',' ? value : value.replace(/^(-?\d+),(\d+)$/, '$1.$2');
        pivot.add(line.line, JSON.stringify(series), row.get('_time') ?? '', reading);
      }
    }
  }
  for await (const lines of readLines(source, true)) {
    signal?.throwIfAborted();
    for (const line of lines) take(line);
  }
  return pivot;
}

/** A field that is only called `value` takes its name from where it came. Others do so only to stay apart. */
function columnOf([measurement, field, tags]: Series, all: Series[]): string {
  const origin = tags.find(([name]) => name === 'entity_id' || name === 'topic')?.[1];
  if (field === 'value') return origin || measurement || field;
  const isTaken = field === 'time' || field === 'recording' || tags.some(([name]) => name === field);
  return isTaken || all.some((other) => other[1] === field && other[0] !== measurement)
    ? `${measurement}.${field}`
    : field;
}

/** A column for each field. Tags that tell one field's series apart are columns too, and name the recordings. */
async function openInflux(source: Source, options: OpenOptions): Promise<Table> {
  const pivot = await readSeries(source, options);
  const { names } = pivot;
  const all = names.map((name): Series => JSON.parse(name));
  const columns = all.map((series) => columnOf(series, all));
  const tagsOf = all.map(([, , tags]) => new Map(tags));
  const firstOf = columns.map((column) => columns.indexOf(column));
  const tagNames = [...new Set(tagsOf.flatMap((tags) => [...tags.keys()]))];
  const varying = tagNames.filter((name) =>
    tagsOf.some((tags, at) => tags.get(name) !== tagsOf[firstOf[at]].get(name)),
  );
  const asked = [...wantedColumns(options), ...(options.label ?? [])];
  const kept = tagNames.filter((name) => varying.includes(name) || asked.includes(name));
  const isSplit = varying.length > 0 && !kept.includes('recording');
  const targets = new Map(
    names.map((name, at) => {
      const tags = kept.map((tag): [string, string] => [tag, tagsOf[at].get(tag) ?? '']);
      if (isSplit) tags.push(['recording', varying.map((tag) => tagsOf[at].get(tag) || '-').join('/')]);
      return [name, { column: columns[at], tags }];
    }),
  );
  const shape = { columns: ['time', ...(isSplit ? ['recording'] : []), ...columns, ...kept] };
  return tableOf(source, pivot.batches(targets, false), options, shape);
}

export const influxdb: Reader = { endings: [], recognises: isInflux, open: openInflux };
