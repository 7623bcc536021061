import { UNSEEN } from '../../../runtime/model/inputs/encoder.ts';
import { isMissingText } from '../../../runtime/model/inputs/missing.ts';
import { MAX_READING } from '../../../runtime/model/model.ts';
import { readingIn } from '../../../runtime/payloads/values.ts';
import { parseTime } from '../../../runtime/signal/time/time.ts';
import type { Roles } from '../../../schemas/artifact.ts';
import { MAX_CATEGORIES } from '../../../schemas/column-rules.ts';
import type { TwinedgeError } from '../../../schemas/errors.ts';
import { errorAt, place, plural, quote } from '../../base/messages.ts';
import type { CellRule } from '../columns/input-cells.ts';
import { guessRoles } from '../columns/roles.ts';
import { openTable } from '../files/open.ts';
import { flagOf, isMissing } from '../table/column-profile.ts';
import type { ReadOptions, RoleOptions } from '../table/options.ts';
import type { Row, Table } from '../table/table.ts';
import { NOT_A_TIME } from '../table/time-unit.ts';
import { isNumber } from '../text/local-numbers.ts';
import { unguardFormula } from '../text/spreadsheet-text.ts';
import { quantityIn } from '../text/units.ts';

/** One row, by role. The same object is filled again for the next row, so copy what you keep. */
export interface Sample {
  readonly line: number;
  /** In the order of `inputs`; a category's code; NaN where a value is missing. */
  readonly values: Float64Array;
  /** The first input that this row lacks and that cannot be filled. */
  readonly missing: string | undefined;
  /** As written, and a number if it is one. Undefined if there is no time column or the cell is empty. */
  readonly time: number | string | undefined;
  /** NaN where `time` is undefined. Asking for it throws if the cell holds something that is no time. */
  readonly seconds: number;
  /** The recording column's value, or else the group column's. */
  readonly recording: string | undefined;
  readonly group: string | undefined;
  /** Empty if the row has none. */
  readonly label: string;
  /** A '0' or '1' for each label column; empty if all their cells are. Asking for it throws on any other cell. */
  readonly flags: string;
  /** The label as a number; NaN if it is missing. Asking for it throws if it is text. */
  readonly value: number;
}

/** An open file whose columns have roles. */
export interface SampleFile {
  readonly table: Table;
  readonly inputs: string[];
  readonly roles: Roles;
  /** Its time column is the model's, so it is in the same unit. */
  readonly hasOwnClock?: boolean;
  /** Seconds in a unit of its numeric times, if that is not the model's. */
  readonly timeUnit?: number;
  /** Warnings of the values read so far that were missing or of a new category. */
  doubts(): string[];
  /** Calls `visit` for each row, and yields after each chunk. Nothing more is read until the loop asks for it. */
  read(visit: (sample: Sample) => void): AsyncGenerator<void>;
}

const ABSENT = -1;

/** How often something happened, and where first. */
interface Tally {
  count: number;
  first: string;
}

class SampleCursor implements Sample {
  readonly values: Float64Array;
  missing: string | undefined;
  readonly filled: Tally = { count: 0, first: '' };
  readonly unseen: Tally = { count: 0, first: '' };
  private row!: Row;
  private isFirstRow = true;
  /** The inputs are all numbers, and stand side by side in order. */
  private areNeighbours = false;
  /** 1 for an input that is boolean or categorical. */
  private readonly isCoded: Uint8Array;
  private readonly inputColumns: Int32Array;
  private readonly timeColumn: number;
  private readonly recordingColumn: number;
  private readonly groupColumn: number;
  private readonly labelColumn: number;
  private readonly flagColumns: number[];

  constructor(
    private readonly table: Table,
    inputs: string[],
    roles: Roles,
    private readonly rules: CellRule[],
  ) {
    const positions = new Map<string | undefined, number>(table.columns.map((name, column) => [name, column]));
    const find = (name: string | undefined) => positions.get(name) ?? ABSENT;
    this.isCoded = Uint8Array.from(rules, ({ boolean, codeOf }) => (boolean || codeOf ? 1 : 0));
    this.values = new Float64Array(inputs.length);
    this.inputColumns = Int32Array.from(inputs, find);
    this.timeColumn = find(roles.time);
    this.recordingColumn = find(roles.recording ?? roles.group);
    this.groupColumn = find(roles.group);
    this.labelColumn = find(roles.label[0]);
    this.flagColumns = roles.label.map(find);
  }

  moveTo(row: Row): this {
    const { values, inputColumns, isCoded } = this;
    this.row = row;
    this.missing = undefined;
    if (this.areNeighbours && row.copyNumbers?.(inputColumns[0], values)) return this;
    for (let i = 0; i < values.length; i++) {
      const value = row.number(inputColumns[i]);
      values[i] = isCoded[i] === 0 && Math.abs(value) <= MAX_READING ? value : this.readOther(i, value);
    }
    if (this.isFirstRow) {
      this.areNeighbours = inputColumns.every((column, i) => column === inputColumns[0] + i && isCoded[i] === 0);
      this.isFirstRow = false;
    }
    return this;
  }

  get line(): number {
    return this.row.line;
  }

  get time(): number | string | undefined {
    if (this.timeColumn === ABSENT) return undefined;
    const number = this.row.number(this.timeColumn);
    if (Number.isFinite(number)) return number;
    const text = this.row.text(this.timeColumn);
    return isMissingText(text) ? undefined : text;
  }

  get seconds(): number {
    const { time } = this;
    if (time === undefined) return Number.NaN;
    const seconds = parseTime(time);
    if (!Number.isNaN(seconds)) return seconds;
    throw this.error(this.timeColumn, NOT_A_TIME);
  }

  get recording(): string | undefined {
    return this.recordingColumn === ABSENT ? undefined : this.row.text(this.recordingColumn);
  }

  get group(): string | undefined {
    return this.groupColumn === ABSENT ? undefined : this.row.text(this.groupColumn);
  }

  get label(): string {
    return this.labelColumn === ABSENT ? '' : unguardFormula(this.row.text(this.labelColumn));
  }

  get flags(): string {
    const { row, flagColumns } = this;
    let flags = '';
    for (const column of flagColumns) {
      const flag = flagOf(row.text(column));
      if (flag !== undefined) flags += flag;
      else if (flagColumns.every((other) => isMissingText(row.text(other)))) return '';
      else
        throw this.error(
          column,
          'is not 0, 1, true or false; write one of those, or leave all labels of the row empty',
        );
    }
    return flags;
  }

  get value(): number {
    const value = this.row.number(this.labelColumn);
    if (Math.abs(value) <= MAX_READING || isMissingText(this.label)) return value;
    const problem = Number.isNaN(value)
      ? 'is not a decimal number, which regression needs'
      : `is beyond ±${MAX_READING}`;
    throw this.error(this.labelColumn, `${problem}; correct it, or check --label and --task`);
  }

  /** Reads a cell that is no plain number, or should be none. */
  private readOther(input: number, number: number): number {
    const column = this.inputColumns[input];
    const { codeOf, mayLack, onLack } = this.rules[input];
    const text = this.row.text(column);
    const name = this.table.columns[column];
    if (codeOf ? isMissing(text) : isMissingText(text)) {
      onLack?.();
      if (mayLack) this.note(this.filled, name);
      else this.missing ??= name;
      return Number.NaN;
    }
    // A category may be named as its column is, but then not with the label named as its own too.
    if (text === name && (!codeOf || this.label === this.table.columns[this.labelColumn])) {
      throw this.error(column, 'repeats the header; remove this line');
    }
    if (!codeOf) return this.readBoolean(input, text, number);
    const code = codeOf(Number.isNaN(number) ? text : text.replace(',', '.'));
    if (code === UNSEEN) this.note(this.unseen, name);
    if (!Number.isNaN(code)) return code;
    throw this.error(column, `is one more than the ${MAX_CATEGORIES} categories that a column may have; --ignore it`);
  }

  private readBoolean(input: number, text: string, number: number): number {
    const column = this.inputColumns[input];
    const value = Number.isNaN(number) ? readingIn(text) : number;
    const isBit = value === 0 || value === 1;
    // A file may spell out what was 0 and 1 in training, if it does so from the start.
    if (isBit && this.isFirstRow) this.isCoded[input] = 1;
    if (isBit && this.isCoded[input] === 1) return value;
    const other =
      'if the column is no input, train with --ignore or --label for it, and if it holds names, with --categorical';
    if (this.isCoded[input] === 1) throw this.error(column, `is not true, false, on, off, 1 or 0; ${other}`);
    if (!Number.isNaN(number)) throw this.error(column, `is beyond ±${MAX_READING}; correct it`);
    if (/^[-+−]?(inf|infinity|∞|1\.#INF0*)$/i.test(text))
      throw this.error(
        column,
        `is not a decimal number; to read it as a missing value, give --missing${text[0] === '-' ? '=' : ' '}${text}`,
      );
    if (quantityIn(text) || isNumber(text))
      throw this.error(
        column,
        `is not a decimal number in the unit and form of the column's first cells; write all alike; ${other}`,
      );
    throw this.error(column, `is not a decimal number; write one such as -1.5 or leave the cell empty; ${other}`);
  }

  private note(tally: Tally, column: string): void {
    if (tally.count++ === 0) tally.first = place(this.table.path, this.line, column);
  }

  private error(column: number, problem: string): TwinedgeError {
    const { path, columns } = this.table;
    const place = this.row.placeOf?.(column) ?? { path, line: this.line };
    return errorAt(place.path, place.line, `${quote(this.row.text(column))} ${problem}`, columns[column]);
  }
}

/** `inputs` and `roles` name columns that the table has. */
export function withRoles(table: Table, inputs: string[], roles: Roles, rules: CellRule[]): SampleFile {
  const cursor = new SampleCursor(table, inputs, roles, rules);
  const tell = ({ count, first }: Tally, what: string) =>
    count > 0 ? [`${plural(count, 'value')} ${what}; the first is at ${first}`] : [];
  return {
    table,
    inputs,
    roles,
    doubts: () => [
      ...tell(cursor.filled, 'missing, and filled as in training'),
      ...tell(cursor.unseen, 'of a category that training did not see, and marked as novel'),
    ],
    read: (visit) => table.read((row) => visit(cursor.moveTo(row))),
  };
}

/**
 * Opens a file's raw rows, with guessed roles. It need not have a label. A slow consumer waits between chunks:
 *
 *     const file = await openSamples(path);
 *     const batch = [];
 *     for await (const _ of file.read((sample) => batch.push(toMessage(sample)))) await send(batch.splice(0));
 *
 * The file closes when that loop ends. If you never start it, call `file.table.close()`.
 */
export function openSamples(path: string, options: RoleOptions & ReadOptions = {}): Promise<SampleFile> {
  // A device sends its sensors' reports as they are, so they are joined only when that is asked for.
  const splitBy = options.splitBy ?? (options.hold ? undefined : 'none');
  return openTable(path, { ...options, splitBy }, async (table) => {
    const { inputs, kinds, roles } = guessRoles(table, await table.peek(), options, 'replay');
    const rules = kinds.map((kind) => ({ boolean: kind === 'boolean', mayLack: false }));
    return withRoles(table, inputs, roles, rules);
  });
}
