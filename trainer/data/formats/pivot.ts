// Turns one reading a row into one time a row. Exports list series after series, so all readings must be held.
import { parseTime } from '../../../runtime/signal/time/time.ts';
import { errorAt, plural, quote } from '../../base/messages.ts';
import type { Batches, Entry, Fields } from './entries.ts';

const MAX_READINGS = 1_000_000;
const MAX_SERIES = 1000;
const MAX_TEXT_LENGTH = 128 * 1024 * 1024;
const BATCH_ROWS = 256;

/** Where a series goes. Series with the same `tags` share their rows. */
export interface Target {
  column: string;
  tags: [name: string, value: string][];
}

interface Reading {
  series: string;
  line: number;
  time: string;
  seconds: number;
  value: string | number;
}

export class Pivot {
  /** Each series' name once, so that the readings share it. */
  private readonly series = new Map<string, string>();
  private readonly readings: Reading[] = [];
  private length = 0;

  constructor(private readonly path: string) {}

  get names(): string[] {
    return [...this.series.keys()];
  }

  add(line: number, name: string, time: string, value: string | number): void {
    const fail = (problem: string) => errorAt(this.path, line, problem);
    const seconds = parseTime(time);
    if (Number.isNaN(seconds)) throw fail(`${quote(time)} is not a time; write ISO 8601 such as 2025-03-09T10:14:33Z`);
    const series = this.series.get(name) ?? name;
    if (this.series.set(series, series).size > MAX_SERIES)
      throw fail(`there are over ${MAX_SERIES} series; export fewer`);
    this.length += time.length + `${value}`.length;
    if (this.readings.push({ series, line, time, seconds, value }) > MAX_READINGS || this.length > MAX_TEXT_LENGTH) {
      const limit = `${plural(MAX_READINGS, 'reading')} and ${MAX_TEXT_LENGTH >> 20} MB of them`;
      throw fail(`a long-format file holds at most ${limit}; export several shorter periods`);
    }
  }

  /**
   * The rows of each set of tags in order of time. With `holds`, or if its columns never share a time, a value
   * stands until its next reading.
   */
  async *batches(targets: Map<string, Target>, holds: boolean): Batches {
    const recordings = new Map<string, Reading[]>();
    const lists = new Map<string, Reading[]>();
    for (const [series, { tags }] of targets) {
      const key = JSON.stringify(tags);
      const list = recordings.get(key) ?? [];
      recordings.set(key, list);
      lists.set(series, list);
    }
    for (const reading of this.readings.splice(0)) lists.get(reading.series)?.push(reading);
    for (const readings of recordings.values()) {
      readings.sort((a, b) => a.seconds - b.seconds);
      const width = new Set(readings.map(({ series }) => series)).size;
      const meet = readings.some(({ seconds }, at) => readings[at + width - 1]?.seconds === seconds);
      const batch: Entry[] = [];
      let fields: Fields = new Map();
      const inRow = new Set<string>();
      for (const [at, { series, line, time, seconds, value }] of readings.entries()) {
        const { column, tags } = targets.get(series) as Target;
        fields.set(column, value);
        inRow.add(series);
        // A second reading of a series at one time starts another row, so that neither is lost.
        if (readings[at + 1]?.seconds === seconds && !inRow.has(readings[at + 1].series)) continue;
        inRow.clear();
        for (const [name, tag] of tags) fields.set(name, tag);
        if (batch.push({ line, fields: fields.set('time', time) }) === BATCH_ROWS) yield batch.splice(0);
        fields = new Map(holds || !meet ? fields : []);
      }
      yield batch;
    }
  }
}
