import { RateCheck } from '../../../runtime/readings/rate-check.ts';
import { secondsOf } from '../../../runtime/signal/time/time.ts';
import { Timeline, type TimelineEvents } from '../../../runtime/signal/time/timeline.ts';
import type { WindowSpec } from '../../../schemas/signal.ts';
import { plural, type Warn } from '../../base/messages.ts';
import { Dropped } from '../table/dropped.ts';
import { byRecording } from './recordings.ts';
import type { Sample, SampleFile } from './samples.ts';

export interface RecordingEvents<Row> extends TimelineEvents<Row> {
  /** A row lacked a value or its time. */
  onMissing?(sample: Sample): void;
}

interface Recording<Row> {
  readonly timeline: Timeline<Row>;
  readonly events: RecordingEvents<Row>;
  rows: number;
}

/** Cuts each recording of one file into windows as `run` would, and counts the rows that stay out. */
export class FileWindows<Row extends { line: number }> {
  rows = 0;
  longestRecording = 0;
  private readonly path: string;
  /** Of the first recording. */
  private readonly rate: RateCheck;
  private readonly unit: number | undefined;
  private readonly recordingOf: (sample: Sample) => Recording<Row>;
  private readonly recordings: Recording<Row>[] = [];
  /** Set if each recording was a row, which its user expects to give a window. */
  private readonly rowSize: number | undefined;
  private readonly incomplete: Dropped;
  private readonly duplicates: Dropped;
  private readonly mistimed: Dropped;

  /** `keep` copies what the events need of a row. `follow` gives the events of each new recording. */
  constructor(
    file: SampleFile,
    spec: WindowSpec,
    private readonly timeColumn: string | undefined,
    private readonly keep: (sample: Sample) => Row,
    follow: () => RecordingEvents<Row>,
  ) {
    const { path } = file.table;
    this.unit = file.timeUnit ?? spec.unit;
    this.path = path;
    this.rowSize = file.table.windowSize && spec.size;
    this.rate = new RateCheck(spec);
    this.incomplete = new Dropped(path);
    this.duplicates = new Dropped(path);
    this.mistimed = new Dropped(path);
    const onMistimed = ({ line }: Row) => this.mistimed.add(line, timeColumn);
    this.recordingOf = byRecording(file, spec.size, () => {
      const events = follow();
      const timeline = new Timeline(file.inputs.length, spec, { ...events, onMistimed });
      return this.recordings[this.recordings.push({ timeline, events, rows: 0 }) - 1];
    });
  }

  get droppedRows(): number {
    return this.incomplete.count + this.duplicates.count + this.mistimed.count;
  }

  readonly take = (sample: Sample): void => {
    const { timeColumn } = this;
    const recording = this.recordingOf(sample);
    this.rows++;
    this.longestRecording = Math.max(this.longestRecording, ++recording.rows);
    const time = timeColumn === undefined ? Number.NaN : sample.time;
    if (sample.missing !== undefined || time === undefined) {
      this.incomplete.add(sample.line, sample.missing ?? timeColumn);
      recording.timeline.skip();
      recording.events.onMissing?.(sample);
      return;
    }
    let seconds = secondsOf(time, this.unit);
    // This refuses what is no time, and names the place.
    if (Number.isNaN(seconds) && timeColumn !== undefined) seconds = sample.seconds;
    if (recording === this.recordings[0] && timeColumn !== undefined && !this.rate.isDone) this.rate.add(seconds);
    if (!recording.timeline.push(sample.values, seconds, this.keep(sample))) this.duplicates.add(sample.line);
  };

  /** Call this after the last row. */
  flush(): void {
    for (const { timeline } of this.recordings) timeline.flush();
  }

  report(warn?: Warn): void {
    const short = this.recordings.filter(({ rows }) => rows < (this.rowSize ?? 0)).length;
    if (short > 0)
      warn?.(`${this.path}: left out ${plural(short, 'row')} shorter than the window of ${this.rowSize} samples`);
    const verdict = this.rate.verdict();
    if (verdict) warn?.(`${this.path} has ${verdict}`);
    this.incomplete.report('with a missing value', warn);
    this.duplicates.report('with the time and values of an earlier one', warn);
    this.mistimed.report('with a time out of step with the rest', warn);
  }
}
