import { place, plural, type Warn } from '../../base/messages.ts';
import type { Table } from './table.ts';

/** Counts the rows of one file that are dropped for one reason, and remembers the first. */
export class Dropped {
  count = 0;
  private first = '';

  constructor(private readonly path: string) {}

  add(line: number, column?: string, path = this.path): void {
    if (this.count++ === 0) this.first = place(path, line, column);
  }

  report(reason: string, warn?: Warn): void {
    if (this.count > 0) warn?.(`dropped ${plural(this.count, 'row')} ${reason}; the first is at ${this.first}`);
  }
}

export function reportEmptyRows({ path, emptyRows }: Table, warn?: Warn): void {
  const { count, line } = emptyRows;
  if (count > 0) warn?.(`skipped ${plural(count, 'row')} of empty cells; the first is at ${place(path, line)}`);
}
