import type { WindowSpec } from '../../../schemas/signal.ts';
import { type Target, targetOf } from '../../../schemas/tasks.ts';
import type { Warn } from '../../base/messages.ts';
import { mean } from '../../linalg/vector.ts';
import type { Sample, SampleFile } from '../samples/samples.ts';
import { FileWindows, type RecordingEvents } from '../samples/windows.ts';
import { Dropped, reportEmptyRows } from '../table/dropped.ts';
import type { Layout } from '../table/layout.ts';
import { Yields } from './yields.ts';

/** What is known of a row or window beside its values. The same object is filled again for the next. */
export interface Example {
  /** Its last row. */
  sample: Pick<Sample, 'line' | 'group'>;
  /** The class or the flags that it has throughout. Only in clustering can that be empty. */
  label: string;
  /** Regression: the mean of its rows' targets. */
  value: number;
  recording: number;
  /** The position of a window's first point in its recording. */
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

const READINGS: Record<Target, Reading> = {
  class: { labelOf: (sample) => sample.label, need: 'one label' },
  flags: { labelOf: (sample) => sample.flags, need: 'one set of labels' },
  number: { labelOf: (sample) => (Number.isNaN(sample.value) ? '' : 'a number'), need: 'a target', hasValue: true },
  none: { labelOf: (sample) => sample.label },
};

/** What is kept of a stream's row until the time policy has placed it. */
type Row = Pick<Sample, 'line' | 'group' | 'label' | 'value'>;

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
  private readonly yields: Yields;
  /** The most samples in a row with one label. */
  private longestInFile = 0;
  private readonly example = { value: Number.NaN, recording: 0, start: 0 } as Example;
  private readonly window: WindowSpec | undefined;

  constructor(
    { task, stream }: Layout,
    private readonly visit: Visit,
    private readonly warn?: Warn,
    private readonly signal?: AbortSignal,
  ) {
    this.window = stream?.window;
    this.reading = READINGS[targetOf(task)];
    this.yields = new Yields(this.window?.size, targetOf(task) === 'class');
  }

  /** `timeColumn` is where gaps are looked for. */
  async read(file: SampleFile, timeColumn: string | undefined): Promise<void> {
    const { examples, rows } = this;
    this.longestInFile = 0;
    if (this.window) await this.readWindows(file, this.window, timeColumn);
    else await this.readRows(file);
    reportEmptyRows(file.table, this.warn);
    if (this.examples === examples) this.yields.addEmptyFile(file.table.path, this.rows - rows, this.longestInFile);
  }

  /** Names the classes and files that gave no example. */
  reportFruitless(): void {
    for (const warning of this.yields.warnings()) this.warn?.(warning);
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

  private async readRows(file: SampleFile): Promise<void> {
    const incomplete = new Dropped(file.table.path);
    const unlabelled = new Dropped(file.table.path);
    const row = new Float32Array(file.inputs.length);
    const { reading, example } = this;
    const take = (sample: Sample) => {
      this.rows++;
      if (sample.missing !== undefined) {
        this.yields.of(sample.label).rows++;
        return incomplete.add(sample.line, sample.missing);
      }
      example.label = reading.labelOf(sample);
      if (example.label === '' && reading.need) return unlabelled.add(sample.line, file.roles.label[0]);
      this.yields.of(example.label).examples++;
      row.set(sample.values);
      this.examples++;
      example.sample = sample;
      if (reading.hasValue) example.value = sample.value;
      this.visit(row, example);
    };
    for await (const _ of file.read(take)) this.signal?.throwIfAborted();
    this.droppedRows += incomplete.count + unlabelled.count;
    incomplete.report('with a missing value', this.warn);
    unlabelled.report('with no label', this.warn);
  }

  private async readWindows(file: SampleFile, spec: WindowSpec, timeColumn: string | undefined): Promise<void> {
    const { labelOf, hasValue } = this.reading;
    const keep = (sample: Sample): Row => {
      const { line, group } = sample;
      return { line, group, label: labelOf(sample), value: hasValue ? sample.value : Number.NaN };
    };
    const windows = new FileWindows(file, spec, timeColumn, keep, () => this.followRecording(spec));
    for await (const _ of file.read(windows.take)) this.signal?.throwIfAborted();
    windows.flush();
    windows.report(this.warn);
    this.rows += windows.rows;
    this.droppedRows += windows.droppedRows;
    this.longestRecording = Math.max(this.longestRecording, windows.longestRecording);
  }

  /** A point has a label only if all the samples that it was made from have it. */
  private followRecording({ size }: WindowSpec): RecordingEvents<Row> {
    const { reading, example } = this;
    const recording = this.recordings++;
    const targets = reading.hasValue ? new Float64Array(size) : undefined;
    let latest: Row | undefined;
    let tally = this.yields.of('');
    let [points, samplesAlike, pointsAlike] = [0, 0, 0];
    return {
      onSample: (row) => {
        if (row.label !== latest?.label) {
          samplesAlike = pointsAlike = 0;
          tally = this.yields.of(row.label);
        }
        samplesAlike++;
        tally.rows++;
        if (samplesAlike > tally.longest) tally.longest = samplesAlike;
        if (samplesAlike > this.longestInFile && (row.label !== '' || !reading.need)) this.longestInFile = samplesAlike;
        latest = row;
      },
      onPoint(samples) {
        points++;
        pointsAlike = samples <= samplesAlike ? pointsAlike + 1 : 0;
        if (targets && latest) targets[points % size] = latest.value;
      },
      onMissing: (sample) => {
        points++;
        this.yields.of(sample.label).rows++;
      },
      onWindow: (window, row) => {
        example.label = pointsAlike < size ? '' : row.label;
        if (example.label === '' && reading.need) {
          this.mixedWindows++;
          return;
        }
        this.examples++;
        tally.examples++;
        example.sample = row;
        example.recording = recording;
        example.start = points - size;
        if (targets) example.value = mean(targets);
        this.visit(window, example);
      },
    };
  }
}
