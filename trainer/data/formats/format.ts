import type { OpenOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import type { Source } from '../text/bytes.ts';

/** A format with a syntax of its own. */
export interface Reader {
  /** How the names of its files end. A folder's other files are passed over. */
  endings: string[];
  /** It is given the file's bytes as they are, and not as text. */
  isBinary?: boolean;
  /** By the source's `head` alone. */
  recognises(source: Source): boolean;
  open(source: Source, options: OpenOptions): Promise<Table>;
}

/** A format that is a way to lay readings out in a table which a reader has opened. */
export interface Convention {
  /** It is looked for in CSV alone. */
  onlyInCsv?: boolean;
  /** Gives the table back if it does not follow the convention. `isAsked`: `--file-format` names it. */
  reshape(table: Table, options: OpenOptions, isAsked: boolean): Promise<Table>;
}
