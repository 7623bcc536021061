import type { OpenOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import type { Source } from '../text/bytes.ts';
import type { HeaderOptions } from './csv/header.ts';
import type { Line } from './lines.ts';

interface Recognisable {
  /** How the names of its files end. A folder's other files are passed over. */
  endings: string[];
  /** Other kinds of file end so too, so a folder's files count only if they are recognised. */
  sharesEndings?: boolean;
  /** It is given the file's bytes as they are, and not as text. */
  isBinary?: boolean;
  /** By the source's `head` alone. */
  recognises(source: Source): boolean;
}

/** A format with a syntax of its own. */
export interface Reader extends Recognisable {
  open(source: Source, options: OpenOptions): Promise<Table>;
}

/** A file as the rows of CSV, and what is known of their dialect. */
export interface Translation extends Pick<HeaderOptions, 'separator' | 'decimal' | 'names'> {
  /** Each keeps the number of the line that it came from. */
  rows: AsyncIterable<Line[]> | Iterable<Line[]>;
}

/** A format that is rewritten as CSV, whose reader then sees to titles, units, dates and numbers. */
export interface Translator extends Recognisable {
  translate(source: Source, options: OpenOptions): Translation | Promise<Translation>;
}

/** A format that is a way to lay readings out in a table which a reader has opened. */
export interface Convention {
  /** It is looked for in CSV alone. */
  onlyInCsv?: boolean;
  /** Gives the table back if it does not follow the convention. `isAsked`: `--file-format` names it. */
  reshape(table: Table, options: OpenOptions, isAsked: boolean): Promise<Table>;
}
