import code from '#wasm/csv';
import { tryInstantiate } from '../../../../runtime/base/webassembly.ts';
import { POWERS_OF_TEN } from '../../text/decimal.ts';

export const BATCH_CELLS = 1 << 16;
const MAX_TEXT_BYTES = 1 << 19;

// Where things stand in the WebAssembly memory, after the powers of ten.
const NUMBERS = 256;
const STARTS = NUMBERS + 8 * BATCH_CELLS;
const ENDS = STARTS + 4 * BATCH_CELLS;
const NEXTS = ENDS + 4 * BATCH_CELLS;
const ODD = NEXTS + 4 * BATCH_CELLS;
const TEXT = ODD + BATCH_CELLS;

/** Null without WebAssembly; the tokenizer then takes every row itself. */
function start() {
  const instance = tryInstantiate<{ splitRows(...args: number[]): number }>(code, TEXT + MAX_TEXT_BYTES);
  if (!instance) return null;
  const { buffer } = instance.memory;
  new Float64Array(buffer).set(POWERS_OF_TEN);
  return { splitRows: instance.exports.splitRows, buffer };
}

// All files share it, so nothing stays in it between calls.
let engine: ReturnType<typeof start> | undefined;

/** The cells of some rows, one row after another. */
export class CellBatch {
  readonly starts = new Int32Array(BATCH_CELLS);
  readonly ends = new Int32Array(BATCH_CELLS);
  /** NaN where the cell is not a short plain number. */
  readonly numbers = new Float64Array(BATCH_CELLS);
  /** Where the row after each one starts. */
  readonly nexts = new Int32Array(BATCH_CELLS);
  /** For each column, how many before it hold anything but short plain numbers. */
  readonly oddBefore = new Int32Array(BATCH_CELLS + 1);

  /** Takes the ordinary rows of `width` cells with which the whole lines from `from` to `to` begin, and counts them. */
  split(bytes: Buffer, from: number, to: number, separator: number, mark: number, width: number): number {
    if (engine === undefined) engine = start();
    if (!engine || width === 0 || to - from > MAX_TEXT_BYTES) return 0;
    const { splitRows, buffer } = engine;
    const memory = new Uint8Array(buffer).fill(0, ODD, ODD + width);
    bytes.copy(memory, TEXT, from, to);
    const text = [TEXT, TEXT + to - from, from - TEXT, separator, mark];
    const rows = splitRows(...text, width, Math.floor(BATCH_CELLS / width), 0, NUMBERS, STARTS, ENDS, NEXTS, ODD);
    this.numbers.set(new Float64Array(buffer, NUMBERS, rows * width));
    this.starts.set(new Int32Array(buffer, STARTS, rows * width));
    this.ends.set(new Int32Array(buffer, ENDS, rows * width));
    this.nexts.set(new Int32Array(buffer, NEXTS, rows));
    const { oddBefore } = this;
    for (let column = 0; column < width; column++) oddBefore[column + 1] = oddBefore[column] + memory[ODD + column];
    return rows;
  }
}
