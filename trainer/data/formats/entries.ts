// What the formats share: each parses its text into entries, and this makes a table of them.

import { numberIn } from '../../../runtime/payloads/values.ts';
import { sentinelTest } from '../../../runtime/readings/inputs.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { errorAt, listNames, place, plural } from '../../base/messages.ts';
import type { OpenOptions } from '../table/options.ts';
import { PEEK_ROWS, type Row, rowsToPeek, type Table } from '../table/table.ts';
import type { Source } from '../text/bytes.ts';
import { FEW_SETTINGS } from '../text/units.ts';

export const MAX_COLUMNS = 1 << 16;
const HELD_BYTES = 32 * 1024 * 1024;
const BYTES_A_FIELD = 64;

export type Fields = Map<string, string | number>;

export interface Entry {
  line: number;
  fields: Fields;
}

/** One batch for each chunk of the file. A batch may be parsed as it is iterated. */
export type Batches = AsyncGenerator<Iterable<Entry>>;

interface Shape {
  /** Without them, the columns are the fields of the leading entries. */
  columns?: string[];
  /** What a field that an entry leaves out stands for; by default, a missing value. */
  absent?: (column: string) => string | number;
}

type Origin = Pick<Source, 'path' | 'close'>;

/** The model's columns that are worth looking for. */
export function wantedColumns({ model }: OpenOptions): string[] {
  return model ? [...model.inputs, ...Object.values(model.roles).flat()].filter((name) => name !== undefined) : [];
}

/** The fields that a model's name may mean. As in `run`, it need not start at the top, and `a[0]` is `a.0`. */
export function fieldsNamed(name: string, keys: readonly string[]): string[] {
  if (keys.includes(name)) return [name];
  const path = name.replace(/\[(\d+)\]/g, '.$1');
  return keys.includes(path) ? [path] : keys.filter((key) => key.endsWith(`.${path}`));
}

class EntryTable implements Table {
  readonly path: string;
  readonly emptyRows = { count: 0, line: 0 };
  columns: string[] = [];
  private keys: string[] = [];
  private absent: (string | number)[] = [];
  private held: Entry[] = [];
  /** What is left of the batch in which holding stopped. */
  private rest: Iterator<Entry> | undefined;
  private readonly isSentinel: ((value: unknown) => boolean) | undefined;

  constructor(
    private readonly source: Origin,
    private readonly batches: Batches,
    private readonly options: OpenOptions,
  ) {
    this.path = source.path;
    this.isSentinel = options.missing && sentinelTest(options.missing);
  }

  async start({ columns, absent = () => '' }: Shape): Promise<void> {
    const seen = new Set(columns);
    await this.holdLeading(seen, columns === undefined);
    if (seen.size === 0) throw new TwinedgeError(`${this.path} has no readings; check the file, and --file-format`);
    this.keys = [...seen];
    this.columns = [...seen];
    this.absent = this.keys.map(absent);
    const wanted = new Set(wantedColumns(this.options));
    for (const name of wanted) {
      const found = seen.has(name) ? [] : fieldsNamed(name, this.keys).filter((key) => !wanted.has(key));
      if (found.length === 1) this.columns[this.keys.indexOf(found[0])] = name;
    }
  }

  async peek(most?: number): Promise<string[][]> {
    const { keys } = this;
    const leading = this.held.slice(0, rowsToPeek(keys, most));
    return leading.map(({ fields }) => keys.map((_, column) => `${this.cell(fields, column)}`));
  }

  async *read(visit: (row: Row) => void): AsyncGenerator<void> {
    const known = new Set(this.keys);
    const late = { names: new Set<string>(), rows: 0, line: 0 };
    let fields: Fields;
    const row = {
      line: 0,
      number: (column: number) => numberIn(this.cell(fields, column)),
      text: (column: number) => `${this.cell(fields, column)}`,
    };
    const take = (entry: Entry) => {
      ({ fields, line: row.line } = entry);
      for (const key of fields.keys()) {
        if (known.has(key)) continue;
        late.line ||= entry.line;
        if (late.names.size < 5) late.names.add(key);
        late.rows++;
        break;
      }
      visit(row);
    };
    try {
      for (const entry of this.held.splice(0)) take(entry);
      for (let next = this.rest?.next(); next && !next.done; next = this.rest?.next()) take(next.value);
      yield;
      for await (const batch of this.batches) {
        for (const entry of batch) take(entry);
        yield;
      }
    } finally {
      await this.close();
    }
    if (late.rows === 0) return;
    this.options.onWarning?.(
      `left out fields of ${plural(late.rows, 'row')} that are no columns, such as ${listNames([...late.names])}; ` +
        `the first is at ${place(this.path, late.line)}`,
    );
  }

  async close(): Promise<void> {
    await this.source.close();
    await this.batches.return(undefined);
  }

  private cell(fields: Fields, column: number): string | number {
    const value = fields.get(this.keys[column]) ?? this.absent[column];
    return this.isSentinel?.(value) ? '' : value;
  }

  private async holdLeading(seen: Set<string>, discovers: boolean): Promise<void> {
    const wanted = wantedColumns(this.options);
    let bytes = 0;
    for (let batch = await this.batches.next(); !batch.done; batch = await this.batches.next()) {
      const entries = batch.value[Symbol.iterator]();
      for (let next = entries.next(); !next.done; next = entries.next()) {
        const { line, fields } = next.value;
        for (const [key, value] of fields) {
          if (discovers) seen.add(key);
          bytes += BYTES_A_FIELD + key.length + (typeof value === 'string' ? value.length : 0);
        }
        if (seen.size > MAX_COLUMNS) {
          throw errorAt(this.path, line, `a file has at most ${plural(MAX_COLUMNS, 'column')}; remove some`);
        }
        if (this.held.push(next.value) < PEEK_ROWS && bytes < HELD_BYTES) continue;
        this.rest = entries;
        return;
      }
      // Nothing is guessed for a model, so a live pipe need not wait.
      if (wanted.length > 0 && this.held.length > 0 && wanted.every((name) => seen.has(name))) return;
    }
  }
}

/** Reads the leading entries, and gives the table. */
export async function tableOf(
  source: Origin,
  batches: Batches,
  options: OpenOptions,
  shape: Shape = {},
): Promise<Table> {
  const table = new EntryTable(source, batches, options);
  await table.start(shape);
  return table;
}

/** A cell as an entry holds it: as written, unless only its table can read the number, as with a decimal comma. */
export function cellOf(row: Row, column: number): string | number {
  const [text, number] = [row.text(column), row.number(column)];
  return Number.isNaN(number) || numberIn(text) === number ? text : number;
}

/** A table with these columns, whose rows are those of `table` after `change`. */
export async function rewritten(
  table: Table,
  columns: string[],
  options: OpenOptions,
  change: (entry: Entry) => void,
): Promise<Table> {
  const batch: Entry[] = [];
  // Settings and labels such as 10 kg can be read as numbers, but must keep their spelling.
  const leading = await table.peek();
  const isSpelt = table.columns.map(
    (_, at) =>
      leading.some((cells) => /^\d+\s*\D+$/.test(cells[at])) &&
      new Set(leading.map((cells) => cells[at])).size <= FEW_SETTINGS,
  );
  const take = (row: Row) => {
    const entry = {
      line: row.line,
      fields: new Map(table.columns.map((name, at) => [name, isSpelt[at] ? row.text(at) : cellOf(row, at)])),
    };
    change(entry);
    batch.push(entry);
  };
  async function* batches(): Batches {
    for await (const _ of table.read(take)) yield batch.splice(0);
  }
  return Object.assign(await tableOf(table, batches(), options, { columns }), {
    emptyRows: table.emptyRows,
    sampleRate: table.sampleRate,
  });
}
