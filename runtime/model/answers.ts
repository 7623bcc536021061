import type { Artifact, Calibration } from '../../schemas/artifact.ts';
import type { Prediction } from '../../schemas/result.ts';
import { TASK_TRAITS, type TaskTraits } from '../../schemas/tasks.ts';
import { Decider } from './decider.ts';
import { type Backend, BEST, type Rows, SECOND, type Step, WINNER } from './engines/backend.ts';
import type { Chain } from './engines/network.ts';
import type { NoveltyCheck } from './novelty.ts';
import { valueReader } from './value.ts';

/** Turns the scores of a row into a task's fields of a prediction, without allocating. */
export interface Answers {
  /** From the model's input to what `write` reads. */
  steps: readonly Step[];
  write(row: number, into: Prediction): void;
}

const UNCALIBRATED: Calibration = { slope: 1, intercept: 0 };

/** `onnx` holds the last row's value where an ONNX graph has worked it out in float64. */
export function valueAnswers({ layers }: Artifact, { values, steps }: Chain, onnx?: { value: number }): Answers {
  const reader = valueReader(layers);
  const scores = values[reader.layers.length];
  return {
    steps,
    write(row, into) {
      into.value = onnx ? reader.round(onnx.value) : reader.read(scores[row][0]);
    },
  };
}

export class ClassAnswers implements Answers {
  readonly steps: readonly Step[];
  private readonly answer: TaskTraits['answer'];
  private readonly classes: readonly string[];
  private readonly calibration: Calibration;
  /** Where the best score wins, the backend decides. Any other decision has a decider for each row. */
  private readonly rankings: Rows | undefined;
  private readonly deciders: Decider[] = [];
  private winner = 0;
  private margin = 0.5;

  constructor(
    artifact: Artifact,
    backend: Backend,
    chain: Chain,
    private readonly novelty?: NoveltyCheck,
  ) {
    const { task, classes, decision, calibration } = artifact;
    this.answer = TASK_TRAITS[task].answer;
    this.classes = classes;
    this.calibration = calibration ?? UNCALIBRATED;
    if (decision.type === 'argmax' || decision.type === 'argmin') {
      this.rankings = backend.rows(4);
      const sign = decision.type === 'argmax' ? 1 : -1;
      this.steps = [...chain.steps, backend.rank(chain.scores, sign, decision.absolute ?? false, this.rankings)];
    } else {
      this.deciders = chain.scores.map((row) => new Decider(decision, classes.length, row));
      this.steps = chain.steps;
    }
  }

  write(row: number, into: Prediction): void {
    const { classes } = this;
    this.decide(row);
    if (this.answer === 'label') {
      into.label = classes[this.winner];
      this.writeConfidence(into);
    } else if (this.answer === 'cluster') into.cluster = this.winner;
    else if (this.answer === 'labels') {
      const { on } = this.deciders[row];
      into.labels ??= [];
      let count = 0;
      for (let k = 0; k < classes.length; k++) if (on[k]) into.labels[count++] = classes[k];
      into.labels.length = count;
    } else this.answer satisfies 'value';
  }

  private decide(row: number): void {
    if (this.rankings) {
      const ranking = this.rankings[row];
      this.winner = ranking[WINNER] | 0;
      this.margin = ranking[BEST] - ranking[SECOND];
    } else {
      const decider = this.deciders[row];
      decider.decide();
      this.winner = decider.winner;
      this.margin = decider.margin;
    }
  }

  private writeConfidence(into: Prediction): void {
    const { slope, intercept } = this.calibration;
    const probability = 1 / (1 + Math.exp(-slope * this.margin - intercept));
    const chance = 1 / this.classes.length;
    const lead = Math.max(probability - chance || 0, 0) * (this.novelty ? this.novelty.trust : 1);
    // Four decimals: more would only lengthen messages and show rounding differences between engines.
    into.confidence = Math.round((chance + lead) * 1e4) / 1e4;
  }
}
