import type { Prediction } from '../../schemas/result.ts';
import type { Task } from '../../schemas/tasks.ts';

/** `recent` has the oldest first. */
type Combine = (recent: Prediction[], classes: readonly string[]) => Prediction;

/** The choice with the greatest total weight. Of equals, the most recent. */
function elect<Choice>(recent: Prediction[], ballot: (prediction: Prediction) => [Choice, number]): [Choice, number] {
  const totals = new Map<Choice, number>();
  for (let at = recent.length - 1; at >= 0; at--) {
    const [choice, weight] = ballot(recent[at]);
    totals.set(choice, (totals.get(choice) ?? 0) + weight);
  }
  return [...totals].reduce((best, entry) => (entry[1] > best[1] ? entry : best));
}

const COMBINE: Record<Task, Combine> = {
  // The mean of the probabilities, where each prediction shares its doubt evenly among the other classes.
  classify(recent, classes) {
    const share = ({ confidence = 1 }: Prediction) => (1 - confidence) / (classes.length - 1);
    const [label, lead] = elect(recent, (each) => [each.label, (each.confidence ?? 1) - share(each)]);
    const total = recent.reduce((sum, each) => sum + share(each), lead);
    return { label, confidence: Math.round((total / recent.length) * 1e4) / 1e4 };
  },
  multilabel: (recent, classes) => ({
    labels: classes.filter((name) => elect(recent, ({ labels }) => [labels?.includes(name), 1])[0]),
  }),
  regress(recent) {
    const mean = recent.reduce((sum, { value = 0 }) => sum + value, 0) / recent.length;
    return { value: Number(mean.toPrecision(15)) };
  },
  cluster: (recent) => ({ cluster: elect(recent, ({ cluster }) => [cluster, 1])[0] }),
};

/** Combines the latest predictions of one key or recording. It looks only back, so it holds no result up. */
export class Smoother {
  readonly recent: Prediction[];
  private readonly combine: Combine;
  private readonly classes: readonly string[];

  /** `recent` is where another smoother stopped. */
  constructor(
    model: { task: Task; classes: readonly string[] },
    private readonly length: number,
    recent: Prediction[] = [],
  ) {
    this.recent = recent.slice(-length);
    this.combine = COMBINE[model.task];
    this.classes = model.classes;
  }

  /** Keeps `prediction`, which must not be overwritten later. `novel` stays that of the latest input. */
  push(prediction: Prediction): Prediction {
    if (this.recent.push(prediction) > this.length) this.recent.shift();
    return { ...prediction, ...this.combine(this.recent, this.classes) };
  }

  reset(): void {
    this.recent.length = 0;
  }
}
