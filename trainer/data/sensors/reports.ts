// A table's rows as the reports of sensors, and the reports of several tables in one order of time.
import { isMissingText } from '../../../runtime/model/inputs/missing.ts';
import { cellOf } from '../formats/entries.ts';
import type { Row, Table } from '../table/table.ts';
import { type Sheet, secondsIn } from './sheet.ts';

const BATCH = 1024;
/** Files that are read side by side keep each chunk for longer. Large ones would outlive the quick garbage collections. */
export const SMALL_CHUNKS = { chunkBytes: 16 * 1024 };

export interface Report {
  sensor: number;
  /** The recording, and the device if a topic names one. */
  owner: string;
  device: string | undefined;
  /** NaN if the row has no time. */
  seconds: number;
  line: number;
  cells: (string | number)[];
}

export type Reports = AsyncGenerator<Report[]>;

/** Calls `report` for each sensor that a row has values of. */
export type Split = (row: Row, report: (sensor: number, device?: string) => void) => void;

export const hasValue = (row: Row, column: number) =>
  !Number.isNaN(row.number(column)) || !isMissingText(row.text(column));

export const ownerOf = ({ owners }: Sheet, row: Row, device = '') =>
  owners.reduce((key, column) => `${key}\0${row.text(column)}`, device);

/** `table` is the sheet's, or the same file opened again. */
export async function* reportsOf(sheet: Sheet, table: Table, split: Split): Reports {
  const batch: Report[] = [];
  const isInput = table.columns.map((_, at) => sheet.inputs.includes(at));
  let row: Row;
  let cells: Report['cells'] | undefined;
  const cellAt = (isNumber: boolean, at: number) => {
    if (at === sheet.time) return cellOf(row, at);
    const number = isNumber ? row.number(at) : Number.NaN;
    return Number.isFinite(number) ? number : row.text(at);
  };
  const report = (sensor: number, device?: string) => {
    cells ??= isInput.map(cellAt);
    const owner = ownerOf(sheet, row, device);
    batch.push({ sensor, owner, device, seconds: secondsIn(sheet, row), line: row.line, cells });
  };
  const visit = (next: Row) => {
    [row, cells] = [next, undefined];
    split(row, report);
  };
  for await (const _ of table.read(visit)) yield batch.splice(0);
}

/** One sensor's reports, with the place of the next in the order of recordings, restarts of the clock, and time. */
class Feed {
  /** Rows without times are ordered by their count. */
  rank: [recording: number, restarts: number, seconds: number] = [-1, 0, 0];
  private waiting: Report[] = [];
  private at = 0;
  private before: Report | undefined;
  private isDone = false;

  constructor(
    private readonly reports: Reports,
    private readonly recordings: Map<string, number>,
  ) {}

  get head(): Report | undefined {
    return this.waiting[this.at];
  }

  get isShort(): boolean {
    return !this.isDone && this.waiting.length - this.at < 2;
  }

  async fill(): Promise<void> {
    while (this.isShort) {
      const { value = [], done = false } = await this.reports.next();
      [this.waiting, this.at, this.isDone] = [this.waiting.slice(this.at).concat(value), 0, done];
    }
  }

  take(): Report {
    this.before = this.waiting[this.at++];
    return this.before;
  }

  /** The median of three neighbours passes over one wild time. */
  place(): void {
    const { head, recordings } = this;
    if (!head) return;
    if (!recordings.has(head.owner)) recordings.set(head.owner, recordings.size);
    const recording = recordings.get(head.owner) as number;
    const [a, b, c] = [this.before, head, this.waiting[this.at + 1]].map((near) =>
      near?.owner === head.owner ? near.seconds : head.seconds,
    );
    const [, restarts, last] = recording === this.rank[0] ? this.rank : [0, 0, Number.isNaN(b) ? 0 : -Infinity];
    const median = Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));
    const seconds = Number.isNaN(median) ? last + (Number.isNaN(a + c) && Number.isNaN(b) ? 1 : 0) : median;
    this.rank = [recording, restarts + (seconds < last - 1 ? 1 : 0), seconds];
  }
}

const isBefore = ({ rank: a }: Feed, { rank: b }: Feed) => (a[0] - b[0] || a[1] - b[1] || a[2] - b[2]) < 0;

/** Keeps the sensors abreast, so that a join holds only a few reports of each. */
export async function* merged(sources: Reports[]): Reports {
  const recordings = new Map<string, number>();
  const feeds = sources.map((reports) => new Feed(reports, recordings));
  const batch: Report[] = [];
  for (const feed of feeds) {
    await feed.fill();
    feed.place();
  }
  for (;;) {
    let next: Feed | undefined;
    for (const feed of feeds) if (feed.head && (!next || isBefore(feed, next))) next = feed;
    if (!next) return yield batch;
    if (batch.push(next.take()) === BATCH) yield batch.splice(0);
    if (next.isShort) await next.fill();
    next.place();
  }
}
