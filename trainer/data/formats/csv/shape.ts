import { isMissingText } from '../../../../runtime/model/inputs/missing.ts';
import type { OpenOptions } from '../../table/options.ts';
import { quantityIn } from '../../text/units.ts';
import { isValue, type TextRecord, tailOf } from './records.ts';

const UNIT =
  /^([([].*[)\]]|.*[°%/^²³µμΩ].*|[nuµmcdhkM]?(s|m|g|V|A|W|Wh|Pa|Hz|N|Nm|T|J|l|bar|ohm)|[CFKG-]|secs?|seconds|min|h|deg ?[CF]?|rad|dps|rpm|pp[mb]|lu?x|dB[Am]?|psi|RH|counts?|units?|UTC|TS|RN)$/;
const KNOWN_ROWS = 40;
const LABEL_NAME = /^(labels?|class|target|y)$/i;
const INFINITY = /^[-+]?inf(inity)?$/i;
const TIME_NAME = /^(time|time ?stamp|date ?time)$/i;
const SETTING_NAME = /\b(units?|rate|frequency|interval|gain|scale|range|offset|sensitivity)\b/i;

export function filledWidth(cells: string[]): number {
  let width = cells.length;
  while (width > 0 && cells[width - 1] === '') width--;
  return width;
}

export const isText = (cell: string | undefined) => cell !== undefined && !isValue(cell) && !isMissingText(cell);

/** What the rows of data look like, to tell other records from them. */
export class Shape {
  readonly width: number;
  /** The columns that hold numbers or times. */
  readonly valued: number[];
  /** Each text in the last rows with values, after its column's number. */
  private readonly texts = new Set<string>();

  private isValue = isValue;

  constructor(private readonly records: TextRecord[]) {
    const tail = tailOf(records).map(({ cells }) => cells);
    const widths = tail.map(filledWidth).sort((a, b) => a - b);
    this.width = widths[widths.length >> 1] ?? 0;
    const valued = () =>
      Array.from({ length: this.width }, (_, column) => column).filter((column) => {
        const cells = tail.map((row) => row[column] ?? '').filter((cell) => !isMissingText(cell));
        return cells.some(this.isValue) && cells.filter(this.isValue).length >= cells.length / 2;
      });
    this.valued = valued();
    // 10 kg may be a label, so readings with units count only where nothing else shows the data.
    if (this.valued.length === 0) {
      this.isValue = (cell) => isValue(cell) || quantityIn(cell) !== undefined;
      this.valued = valued();
    }
    for (const { cells } of records.slice(-KNOWN_ROWS).filter((record) => this.hasValues(record))) {
      for (const [column, cell] of cells.entries()) if (this.isText(cell)) this.texts.add(`${column} ${cell}`);
    }
  }

  private isText(cell: string | undefined): boolean {
    return isText(cell) && !this.isValue(cell as string);
  }

  /** Data without a word where a value belongs. Settings such as "Gain,2,2" are data only in the looser sense. */
  isCleanData(record: TextRecord): boolean {
    return this.isData(record) && !this.valued.some((column) => this.isText(record.cells[column]));
  }

  /** Whether a record under the header says something about the columns, such as how they were sampled. */
  isNote({ cells, isComment }: TextRecord, missing: string[] = []): boolean {
    const filled = this.valued.map((column) => cells[column] ?? '').filter((cell) => !isMissingText(cell));
    if (!isComment && this.valued[0] === 0 && SETTING_NAME.test(cells[0])) return true;
    if (isComment || cells.some((cell, column) => this.texts.has(`${column} ${cell}`))) return false;
    if (filled.length === 0)
      return !cells.some(this.isValue) && cells.length > 1 && cells.every((cell) => /^-*$/.test(cell));
    return filled.every((cell) => this.isText(cell) && !missing.includes(cell) && !INFINITY.test(cell));
  }

  /** Whether a record names a label, or a time above a column of values. */
  namesRoles({ cells }: TextRecord): boolean {
    return cells.some((cell, column) =>
      TIME_NAME.test(cell) ? this.valued.includes(column) : LABEL_NAME.test(cell) && cell.length > 1,
    );
  }

  isData(record: TextRecord): boolean {
    const { cells } = record;
    const lacksValues = cells.length >= this.width && this.valued.every((column) => isMissingText(cells[column]));
    return this.hasValues(record) || (lacksValues && cells.some((cell, column) => this.texts.has(`${column} ${cell}`)));
  }

  private hasValues({ cells, isComment }: TextRecord): boolean {
    if (isComment || cells.length < this.width) return false;
    const values = this.valued.filter((column) => this.isValue(cells[column])).length;
    // A spreadsheet pads "Rate,100" to the full width.
    const isSetting = this.isText(cells[0]) && filledWidth(cells) === 2 && this.width > 2;
    return !isSetting && values > this.valued.filter((column) => this.isText(cells[column])).length;
  }

  isUnits({ cells }: TextRecord): boolean {
    const filled = this.valued.map((column) => cells[column]).filter((cell) => cell && cell !== '-');
    const units = filled.filter((cell) => UNIT.test(cell) && !isMissingText(cell) && !isValue(cell));
    return units.length > filled.length / 2 && !filled.some((cell) => isValue(cell) && cell !== '1');
  }

  /** How many columns a record would name. */
  names({ cells }: TextRecord): number {
    return new Set(
      cells.slice(0, this.width).filter((cell, column) => this.isText(cell) && !this.texts.has(`${column} ${cell}`)),
    ).size;
  }

  /** Numbers can be names, as wavelengths or pandas' 0, 1, 2 are, but something must show that they are. */
  isNumericHeader(record: TextRecord, { label = [], model }: OpenOptions): boolean {
    const { cells } = record;
    const numbers = cells.filter(isValue);
    if (numbers.length >= 3 && numbers.every((cell, at) => cell === `${at}`)) return true;
    const present = new Set(cells);
    if (model?.inputs.every((name) => present.has(name))) return true;
    const valued = new Set(this.valued);
    const below = this.records.filter(({ line }) => line > record.line);
    return cells.some((cell, column) => {
      if (!this.isText(cell)) return false;
      if (valued.has(column)) return !INFINITY.test(cell);
      const others = new Set(below.map((other) => other.cells[column]));
      return !others.has(cell) && (label.includes(cell) || LABEL_NAME.test(cell) || others.size <= below.length / 10);
    });
  }
}
