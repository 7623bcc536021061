import { Windower } from '../../runtime/signal/windower.ts';
import type { Task } from '../../schemas/artifact.ts';
import type { WindowSpec } from '../../schemas/signal.ts';
import { mean } from '../linalg/vector.ts';
import type { Layout } from './dataset.ts';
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

/** What is known of a row or window beside its values. The same object is filled again for the next. */
export interface Example {
  /** Its last row. */
  sample: Sample;
  /** The class or the flags that it has throughout. Only in clustering can that be empty. */
  label: string;
  /** Regression: the mean of its rows' targets. */
  value: number;
  recording: number;
  /** The position of a window's first sample in its recording. */
  start: number;
}

/** `values` is a row or a whole raw window, and is overwritten later. */
type Visit = (values: Float32Array, example: Example) => void;

interface Reading {
  /** What must be the same, and not empty, throughout an example. */
  labelOf(sample: Sample): string;
  /** That, in words. Absent if examples without it are used too. */
  need?: string;
  hasValue?: boolean;
}

const READINGS: Record<Task, Reading> = {
  classify: { labelOf: (sample) => sample.label, need: 'one label' },
  multilabel: { labelOf: (sample) => sample.flags, need: 'one set of labels' },
  regress: { labelOf: (sample) => (Number.isNaN(sample.value) ? '' : 'a number'), need: 'a target', hasValue: true },
  cluster: { labelOf: (sample) => sample.label },
};

interface Recording {
  readonly number: number;
  readonly windower: Windower;
  rows: number;
  label: string;
  /** How many of the latest samples carry `label`. */
  run: number;
  /** Regression: the latest targets, as a ring. */
  readonly targets: Float64Array | undefined;
}

/** Finds the usable rows or windows of one file after another, and counts what it passes over. */
export class ExampleReader {
  rows = 0;
  droppedRows = 0;
  examples = 0;
  /** Windows without one label throughout. */
  mixedWindows = 0;
  recordings = 0;
  longestRecording = 0;
  readonly reading: Reading;
  private readonly example = { value: Number.NaN, recording: 0, start: 0 } as Example;
  private readonly window: WindowSpec | undefined;
  private readonly visit: Visit;
  private readonly signal: AbortSignal | undefined;
  private readonly warn: Warn | undefined;

  constructor({ task, stream }: Layout, visit: Visit, warn?: Warn, signal?: AbortSignal) {
    this.signal = signal;
    this.window = stream?.window;
    this.reading = READINGS[task];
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
      return `no window of ${size} has ${this.reading.need} throughout; shorten --window, or check --label`;
    return longestRecording < window.size
      ? `the window of ${size} is longer than every recording (the longest has ${longestRecording}); shorten --window`
      : `no ${size} follow each other without a gap in time or a missing value; shorten --window, or check --time`;
  }

  private rowTaker(file: SampleFile, incomplete: Dropped, unlabelled: Dropped): (sample: Sample) => void {
    const row = new Float32Array(file.inputs.length);
    const { reading, example } = this;
    return (sample) => {
      this.rows++;
      if (sample.missing !== undefined) return incomplete.add(sample.line, sample.missing);
      example.label = reading.labelOf(sample);
      if (example.label === '' && reading.need) return unlabelled.add(sample.line, file.roles.label[0]);
      const { values } = sample;
      for (let i = 0; i < row.length; i++) row[i] = values[i];
      this.examples++;
      example.sample = sample;
      if (reading.hasValue) example.value = sample.value;
      this.visit(row, example);
    };
  }

  private windowTaker(file: SampleFile, spec: WindowSpec, timeColumn: string | undefined, incomplete: Dropped) {
    const { reading, example } = this;
    let finished: Float32Array | undefined;
    const finish = (window: Float32Array) => {
      finished = window;
    };
    const recordingOf = byRecording<Recording>(file, spec.size, () => {
      const windower = new Windower(file.inputs.length, spec, finish);
      const targets = reading.hasValue ? new Float64Array(spec.size) : undefined;
      return { number: this.recordings++, windower, rows: 0, label: '', run: 0, targets };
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
      const label = reading.labelOf(sample);
      if (recording.targets) recording.targets[recording.rows % spec.size] = sample.value;
      recording.run = label === recording.label ? recording.run + 1 : 1;
      recording.label = label;
      recording.windower.push(sample.values, timeColumn === undefined ? undefined : sample.seconds);
      if (!finished) return;
      example.label = recording.run < spec.size ? '' : label;
      if (example.label === '' && reading.need) this.mixedWindows++;
      else {
        this.examples++;
        example.sample = sample;
        example.recording = recording.number;
        example.start = recording.rows - spec.size;
        if (recording.targets) example.value = mean(recording.targets);
        this.visit(finished, example);
      }
      finished = undefined;
    };
  }
}
