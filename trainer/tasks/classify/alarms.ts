import { Smoother } from '../../../runtime/model/smoother.ts';
import type { WindowSpec } from '../../../schemas/signal.ts';

/** A stream's windows, one recording after another and each in order of time. Classes are positions in a list. */
export interface Trace {
  recordings: Int32Array;
  /** The position of each window's first sample in its recording. */
  starts: Int32Array;
  truths: Int32Array;
  answers: Int32Array;
  confidences: Float64Array;
}

export interface Alarms {
  /** How many answers were combined. */
  smooth: number;
  answers: Int32Array;
  accuracy: number;
  /** Samples that the windows span. */
  samples: number;
  /** For each class: how often the answer changed to it while the truth was another. */
  falseAlarms: number[];
  /** For each class: its runs of windows, and for those that were detected, the samples that it took. */
  episodes: number[];
  delays: number[][];
}

/**
 * Follows a trace as `run --smooth` would. The first `known` of `classCount` classes are the model's.
 * docs/training.md has the definitions.
 */
export function followAlarms(
  { recordings, starts, truths, answers: raw, confidences }: Trace,
  { size, hop }: Pick<WindowSpec, 'size' | 'hop'>,
  { known, classCount }: { known: number; classCount: number },
  smooth: number,
): Alarms {
  const names = Array.from({ length: known }, (_, k) => `${k}`);
  const smoother = new Smoother({ task: 'classify', classes: names }, smooth);
  const answers = raw.slice();
  const [falseAlarms, episodes] = [0, 1].map(() => new Array<number>(classCount).fill(0));
  const delays = episodes.map((): number[] => []);
  let [right, samples, onset, isDetected] = [0, 0, 0, false];
  for (let i = 0; i < raw.length; i++) {
    // The windows that straddle a change of class are absent, and leave a step of up to a window and a hop.
    const goesOn = i > 0 && recordings[i] === recordings[i - 1] && starts[i] - starts[i - 1] <= size + hop;
    samples += goesOn ? starts[i] - starts[i - 1] : size;
    if (!goesOn) smoother.reset();
    if (smooth > 1) answers[i] = Number(smoother.push({ label: names[raw[i]], confidence: confidences[i] }).label);
    const truth = truths[i];
    if (!goesOn || truth !== truths[i - 1]) {
      episodes[truth]++;
      [onset, isDetected] = [starts[i], false];
    }
    if (answers[i] === truth) {
      right++;
      if (!isDetected) delays[truth].push(starts[i] + size - onset);
      isDetected = true;
    } else if (!goesOn || answers[i] !== answers[i - 1]) falseAlarms[answers[i]]++;
  }
  return { smooth, answers, accuracy: right / raw.length, samples, falseAlarms, episodes, delays };
}
