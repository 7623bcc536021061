// From the raw rows of training to column rules, and to the numbers that methods see.
import { ColumnEncoder } from '../../runtime/model/columns.ts';
import { type ColumnRule, MAX_CATEGORIES } from '../../schemas/columns.ts';
import { TwinedgeError } from '../../schemas/errors.ts';
import { lookalikes } from './columns.ts';
import type { Layout } from './dataset.ts';
import { checkValueCount } from './growing.ts';
import type { CellRule, MissingRule } from './input-cells.ts';
import type { Guess } from './roles.ts';
import { listNames, quote } from './table.ts';

/** The inputs that remain, and what was learned of them. */
export interface Settled extends Pick<Layout, 'inputs' | 'columns'> {
  /** Raw rows of `inputs`, with NaN in the gaps. */
  rows: Float32Array;
  /** Of each input. */
  gaps: number[];
  ignored: Guess['ignored'];
  warnings: string[];
}

function countGaps(rows: Float32Array, width: number): number[] {
  const gaps = new Array<number>(width).fill(0);
  for (let at = 0; at < rows.length; at++) if (Number.isNaN(rows[at])) gaps[at % width]++;
  return gaps;
}

/** A column without its gaps, sorted. */
function sortedColumn(rows: Float32Array, width: number, column: number): Float32Array {
  const values = new Float32Array(rows.length / width);
  let count = 0;
  for (let at = column; at < rows.length; at += width) if (!Number.isNaN(rows[at])) values[count++] = rows[at];
  return values.subarray(0, count).sort();
}

function median(sorted: Float32Array): number {
  return Math.fround((sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2);
}

/** Of equally common values, the smallest. */
function mode(sorted: Float32Array): number {
  let [best, most] = [sorted[0], 0];
  for (let start = 0, end = 0; start < sorted.length; start = end) {
    while (sorted[end] === sorted[start]) end++;
    if (end - start > most) [best, most] = [sorted[start], end - start];
  }
  return best;
}

/** Codes were given in order of appearance. This sorts them, and forgets those that only dropped rows had. */
function recode(rows: Float32Array, width: number, column: number, seen: string[]): string[] {
  const categories = Array.from(new Set(sortedColumn(rows, width, column)), (code) => seen[code]).sort();
  const codes = seen.map((category) => categories.indexOf(category));
  for (let at = column; at < rows.length; at += width) if (!Number.isNaN(rows[at])) rows[at] = codes[rows[at]];
  return categories;
}

/** Moves the `kept` columns together, in place. */
function keepColumns(rows: Float32Array, width: number, kept: number[]): Float32Array {
  if (kept.length === width) return rows;
  let to = 0;
  for (let start = 0; start < rows.length; start += width) for (const column of kept) rows[to++] = rows[start + column];
  return rows.subarray(0, to);
}

/** Learns the categories of the inputs while the training files are read, and their fills afterwards. */
export class InputColumns {
  readonly cellRules: CellRule[];
  private readonly guess: Guess;
  private readonly missing: MissingRule | undefined;
  private readonly codes: (Map<string, number> | undefined)[];

  constructor(guess: Guess, missing: MissingRule | undefined) {
    this.guess = guess;
    this.missing = missing;
    this.codes = guess.kinds.map((kind) => (kind === 'category' ? new Map() : undefined));
    this.cellRules = this.codes.map((codes, input) => ({
      boolean: guess.kinds[input] === 'boolean',
      mayLack: missing !== 'drop',
      codeOf:
        codes &&
        ((text) => {
          if (!codes.has(text) && codes.size < MAX_CATEGORIES) codes.set(text, codes.size);
          return codes.get(text) ?? Number.NaN;
        }),
    }));
  }

  /** All that a stream's channels need. */
  get booleans(): ColumnRule[] | undefined {
    const rules = this.cellRules.flatMap(({ boolean }, input) => (boolean ? { input, boolean } : []));
    return rules.length > 0 ? rules : undefined;
  }

  /** It reuses the memory of `rows`. */
  settle(rows: Float32Array): Settled {
    const { inputs, kinds, asked } = this.guess;
    const width = inputs.length;
    const gaps = countGaps(rows, width);
    const found: Pick<Settled, 'ignored' | 'warnings'> = { ignored: [], warnings: [] };
    const [kept, columns]: [number[], ColumnRule[]] = [[], []];
    for (const [column, name] of inputs.entries()) {
      const codes = this.codes[column];
      const categories = codes && recode(rows, width, column, [...codes.keys()]);
      const isEmpty = gaps[column] === rows.length / width;
      if (isEmpty || (categories?.length === 1 && !asked.has(name))) {
        found.ignored.push({ name, reason: isEmpty ? 'empty' : 'always the same text' });
        continue;
      }
      const rule: ColumnRule = { input: kept.push(column) - 1 };
      if (kinds[column] === 'boolean') rule.boolean = true;
      if (categories) rule.categories = categories;
      if (gaps[column] > 0 || this.missing === 'fill') {
        rule.fill = (kinds[column] === 'number' ? median : mode)(sortedColumn(rows, width, column));
      }
      if (Object.keys(rule).length > 1) columns.push(rule);
      const [pair] = lookalikes(categories ?? []);
      if (pair) found.warnings.push(`in column ${quote(name)}, ${pair} stay apart; spell them alike if they are one`);
    }
    if (kept.length === 0) {
      throw new TwinedgeError(`no input is left, as each of ${listNames(inputs)} is empty or always the same text`);
    }
    return {
      inputs: kept.map((column) => inputs[column]),
      columns: columns.length > 0 ? columns : undefined,
      rows: keepColumns(rows, width, kept),
      gaps: kept.map((column) => gaps[column]),
      ...found,
    };
  }
}

/** The rows as the model's layers will read them, by the runtime's own encoder. */
export function encodeRows({ inputs, columns, rows }: Settled): Float32Array {
  if (!columns) return rows;
  const encoder = new ColumnEncoder(inputs.length, columns);
  const { width } = encoder;
  const count = rows.length / inputs.length;
  checkValueCount(count * width);
  const features = width === inputs.length ? rows : new Float32Array(new SharedArrayBuffer(4 * count * width));
  for (let i = 0; i < count; i++) {
    const row = rows.subarray(i * inputs.length, (i + 1) * inputs.length);
    encoder.encode(row, features.subarray(i * width, (i + 1) * width));
  }
  return features;
}
