// From the raw rows of training to column rules, and to the numbers that methods see.
import { ColumnEncoder } from '../../../runtime/model/inputs/encoder.ts';
import { type ColumnRule, MAX_CATEGORIES } from '../../../schemas/column-rules.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { listNames, quote } from '../../base/messages.ts';
import type { CellRule, MissingRule } from '../columns/input-cells.ts';
import type { Guess } from '../columns/roles.ts';
import { lookalikes } from '../table/column-profile.ts';
import type { Layout } from '../table/layout.ts';
import { checkValueCount } from './growing.ts';

/** The inputs that remain, and what was learned of them. */
export interface Settled extends Pick<Layout, 'inputs' | 'columns'> {
  /** Turns rows as they were read into raw rows of `inputs`, with NaN in the gaps. It reuses their memory. */
  narrow(rows: Float32Array): Float32Array;
  /** Of each input. */
  gaps: number[];
  ignored: Guess['ignored'];
  warnings: string[];
}

/** All rows as they were read, a block at a time. */
type Blocks = () => Iterable<Float32Array>;

/** A fill is found from at most this many of a column's values, evenly spaced. */
const FILL_VALUES = 100_000;

/** Each column's gaps, and the codes in use of the `coded` columns. A code may be a dropped row's alone. */
function census(blocks: Blocks, width: number, coded: number[]) {
  const gaps = new Array<number>(width).fill(0);
  const used = new Map(coded.map((column) => [column, new Set<number>()]));
  for (const rows of blocks()) {
    // The built-in search is several times quicker than a loop, and most blocks have no gap.
    if (rows.includes(Number.NaN))
      for (let at = 0; at < rows.length; at++) if (Number.isNaN(rows[at])) gaps[at % width]++;
    for (const [column, codes] of used) {
      for (let at = column; at < rows.length; at += width) if (!Number.isNaN(rows[at])) codes.add(rows[at]);
    }
  }
  return { gaps, used };
}

/** The values of some columns, without their gaps. `sizes` says how many each has. */
function valuesOf(blocks: Blocks, width: number, columns: number[], sizes: number[]): Float32Array[] {
  const steps = sizes.map((size) => Math.ceil(size / FILL_VALUES));
  const lists = sizes.map((size, k) => new Float32Array(Math.ceil(size / steps[k])));
  const seen = sizes.map(() => 0);
  for (const rows of columns.length > 0 ? blocks() : []) {
    for (const [k, column] of columns.entries()) {
      for (let at = column; at < rows.length; at += width) {
        if (!Number.isNaN(rows[at]) && seen[k]++ % steps[k] === 0) lists[k][(seen[k] - 1) / steps[k]] = rows[at];
      }
    }
  }
  return lists;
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

function recode(rows: Float32Array, width: number, column: number, codes: number[]): void {
  for (let at = column; at < rows.length; at += width) if (!Number.isNaN(rows[at])) rows[at] = codes[rows[at]];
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
  private readonly codes: (Map<string, number> | undefined)[];
  private mayHaveGaps = false;

  constructor(
    private readonly guess: Guess,
    private readonly missing: MissingRule | undefined,
  ) {
    this.codes = guess.kinds.map((kind) => (kind === 'category' ? new Map() : undefined));
    this.cellRules = this.codes.map((codes, input) => ({
      boolean: guess.kinds[input] === 'boolean',
      mayLack: missing !== 'drop',
      onLack: () => {
        this.mayHaveGaps = true;
      },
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

  settle(blocks: Blocks, count: number): Settled {
    const { inputs, kinds, asked } = this.guess;
    const width = inputs.length;
    const coded = [...inputs.keys()].filter((column) => this.codes[column]);
    const { gaps, used } = census(this.mayHaveGaps || coded.length > 0 ? blocks : () => [], width, coded);
    const found: Pick<Settled, 'ignored' | 'warnings'> = { ignored: [], warnings: [] };
    const [kept, columns]: [number[], ColumnRule[]] = [[], []];
    const toFill = new Map<number, ColumnRule>();
    // Codes were given in order of appearance, and the model's are in sorted order.
    const newCodes = new Map<number, number[]>();
    for (const [column, name] of inputs.entries()) {
      const seen = [...(this.codes[column]?.keys() ?? [])];
      const codes = used.get(column);
      const categories = codes && Array.from(codes, (code) => seen[code]).sort();
      if (categories)
        newCodes.set(
          column,
          seen.map((category) => categories.indexOf(category)),
        );
      const isEmpty = gaps[column] === count;
      if (isEmpty || (categories?.length === 1 && !asked.has(name))) {
        found.ignored.push({ name, reason: isEmpty ? 'empty' : 'always the same text' });
        continue;
      }
      const rule: ColumnRule = { input: kept.push(column) - 1 };
      if (kinds[column] === 'boolean') rule.boolean = true;
      if (categories) rule.categories = categories;
      if (gaps[column] > 0 || this.missing === 'fill') toFill.set(column, rule);
      if (Object.keys(rule).length > 1 || toFill.has(column)) columns.push(rule);
      const [pair] = lookalikes(categories ?? []);
      if (pair) found.warnings.push(`in column ${quote(name)}, ${pair} stay apart; spell them alike if they are one`);
    }
    if (kept.length === 0) {
      throw new TwinedgeError(`no input is left, as each of ${listNames(inputs)} is empty or always the same text`);
    }
    const sizes = Array.from(toFill.keys(), (column) => count - gaps[column]);
    const lists = valuesOf(blocks, width, [...toFill.keys()], sizes);
    for (const [k, [column, rule]] of [...toFill].entries()) {
      const codes = newCodes.get(column);
      if (codes) recode(lists[k], 1, 0, codes);
      rule.fill = (kinds[column] === 'number' ? median : mode)(lists[k].sort());
    }
    return {
      inputs: kept.map((column) => inputs[column]),
      columns: columns.length > 0 ? columns : undefined,
      narrow(rows) {
        for (const [column, codes] of newCodes) recode(rows, width, column, codes);
        return keepColumns(rows, width, kept);
      },
      gaps: kept.map((column) => gaps[column]),
      ...found,
    };
  }
}

/** The rows as the model's layers will read them, by the runtime's own encoder. */
export function encodeRows({ inputs, columns }: Settled, rows: Float32Array): Float32Array {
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
