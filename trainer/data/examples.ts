import { Windower } from '../../runtime/signal/windower.ts';
import type { WindowSpec } from '../../schemas/signal.ts';
import { byRecording } from './recordings.ts';
import type { Sample, SampleFile } from './samples.ts';
import { place, plural } from './table.ts';

export type Warn = (message: string) => void;

/** Counts the rows of one file that are dropped for one reason, and remembers the first. */
export class Dropped {
  count = 0;
  private first = '';
  private readonly path: string;

  constructor(path: string) {
    this.path = path;
  }

  add(line: number, column?: string): void {
    if (this.count++ === 0) this.first = place(this.path, line, column);
  }

  report(reason: string, warn?: Warn): void {
    if (this.count > 0) warn?.(`dropped ${plural(this.count, 'row')} ${reason}; the first is at ${this.first}`);
  }
}

export function reportEmptyRows({ table: { path, emptyRows } }: SampleFile, warn?: Warn): void {
  const { count, line } = emptyRows;
  if (count > 0) warn?.(`skipped ${plural(count, 'row')} of empty cells; the first is at ${place(path, line)}`);
}

/** The column for want of which a stream's sample is of no use, if there is one. */
export function lackingColumn(sample: Sample, timeColumn: string | undefined): string | undefined {
  return sample.missing ?? (timeColumn !== undefined && sample.time === undefined ? timeColumn : undefined);
}

/** `values` is a row or a whole raw window, and is overwritten later. `sample` is its last row. */
type Visit = (values: Float32Array, sample: Sample, recording: number, start: number) => void;

interface Recording {
  readonly number: number;
  readonly windower: Windower;
  rows: number;
  label: string;
  /** How many of the latest samples carry `label`. */
  run: number;
}

/** Finds the labelled rows or windows of one file after another, and counts what it passes over. */
export class ExampleReader {
  rows = 0;
  droppedRows = 0;
  examples = 0;
  /** Windows without one label throughout. */
  mixedWindows = 0;
  recordings = 0;
  longestRecording = 0;
  private readonly window: WindowSpec | undefined;
  private readonly visit: Visit;
  private readonly signal: AbortSignal | undefined;
  private readonly warn: Warn | undefined;

  constructor(window: WindowSpec | undefined, visit: Visit, warn?: Warn, signal?: AbortSignal) {
    this.signal = signal;
    this.window = window;
    this.visit = visit;
    this.warn = warn;
  }

  /** `timeColumn` is where gaps are looked for. */
  async read(file: SampleFile, timeColumn: string | undefined): Promise<void> {
    const incomplete = new Dropped(file.table.path);
    const unlabelled = new Dropped(file.table.path);
    const take = this.window
      ? this.windowTaker(file, this.window, timeColumn, incomplete)
      : this.rowTaker(file, incomplete, unlabelled);
    for await (const _ of file.read(take)) this.signal?.throwIfAborted();
    this.droppedRows += incomplete.count + unlabelled.count;
    incomplete.report('with a missing value', this.warn);
    unlabelled.report('with no label', this.warn);
    reportEmptyRows(file, this.warn);
  }

  /** Why nothing was found. */
  whyEmpty(): string {
    const { window, rows, longestRecording } = this;
    if (rows === 0) return 'there are no rows below the header; add some';
    if (!window || this.droppedRows === rows) {
      return 'every row lacks a value or a label; fill them in, or --ignore the column that is empty';
    }
    const size = `${window.size} samples`;
    if (this.mixedWindows > 0)
      return `no window of ${size} has one label throughout; shorten --window, or check --label`;
    return longestRecording < window.size
      ? `the window of ${size} is longer than every recording (the longest has ${longestRecording}); shorten --window`
      : `no ${size} follow each other without a gap in time or a missing value; shorten --window, or check --time`;
  }

  private rowTaker(file: SampleFile, incomplete: Dropped, unlabelled: Dropped): (sample: Sample) => void {
    const row = new Float32Array(file.inputs.length);
    return (sample) => {
      this.rows++;
      if (sample.missing !== undefined) return incomplete.add(sample.line, sample.missing);
      if (sample.label === '') return unlabelled.add(sample.line, file.roles.label[0]);
      const { values } = sample;
      for (let i = 0; i < row.length; i++) row[i] = values[i];
      this.examples++;
      this.visit(row, sample, 0, 0);
    };
  }

  private windowTaker(file: SampleFile, spec: WindowSpec, timeColumn: string | undefined, incomplete: Dropped) {
    let finished: Float32Array | undefined;
    const finish = (window: Float32Array) => {
      finished = window;
    };
    const recordingOf = byRecording<Recording>(file, spec.size, () => {
      const windower = new Windower(file.inputs.length, spec, finish);
      return { number: this.recordings++, windower, rows: 0, label: '', run: 0 };
    });
    return (sample: Sample) => {
      const recording = recordingOf(sample);
      this.rows++;
      this.longestRecording = Math.max(this.longestRecording, ++recording.rows);
      const lacking = lackingColumn(sample, timeColumn);
      if (lacking !== undefined) {
        incomplete.add(sample.line, lacking);
        return recording.windower.reset();
      }
      const { label } = sample;
      recording.run = label === recording.label ? recording.run + 1 : 1;
      recording.label = label;
      recording.windower.push(sample.values, timeColumn === undefined ? undefined : sample.seconds);
      if (!finished) return;
      if (label === '' || recording.run < spec.size) this.mixedWindows++;
      else {
        this.examples++;
        this.visit(finished, sample, recording.number, recording.rows - spec.size);
      }
      finished = undefined;
    };
  }
}
