import { MAX_CLASSES } from '../../../schemas/artifact.ts';
import { Random } from '../../base/random.ts';
import { kernelEvaluator } from '../../linalg/kernel.ts';
import { fromRows, rowOf } from '../../linalg/matrix.ts';
import { mean, sum } from '../../linalg/vector.ts';
import type { StartTally } from '../common/tally.ts';

/** How clusters agree with labels. Each figure is 1 where they are the same but for their names. */
interface Agreement {
  /** The share of pairs that both keep together or both keep apart. */
  randIndex: number;
  /** The same, rescaled so that chance gives 0. */
  adjustedRandIndex: number;
  /** Mutual information, over the mean of the two entropies. */
  nmi: number;
}

/** The agreement is present if some examples have a label. */
export interface ClusterFigures extends Partial<Agreement> {
  /** Examples in each cluster. */
  sizes: number[];
  /** From -1 to 1: how much nearer an example is to its own cluster than to the next, on up to 2,000 examples. */
  silhouette: number;
  /** Examples that have a label. */
  labelled: number;
}

const SAMPLE = 2000;

/** Rousseeuw (1987). A point that is alone in its cluster, or has no other cluster to go to, counts as 0. */
function silhouette(sample: { point: Float32Array; cluster: number }[], clusterCount: number): number {
  const points = fromRows(sample.map(({ point }) => point));
  const measure = kernelEvaluator({ name: 'distance' }, points);
  const squares = new Float64Array(points.rows);
  const sizes = new Int32Array(clusterCount);
  for (const { cluster } of sample) sizes[cluster]++;
  const widths = sample.map(({ cluster }, i) => {
    const totals = new Float64Array(clusterCount);
    measure(rowOf(points, i), squares);
    for (let j = 0; j < squares.length; j++) totals[sample[j].cluster] += Math.sqrt(squares[j]);
    const own = totals[cluster] / (sizes[cluster] - 1);
    const next = Math.min(...totals.map((total, k) => (k === cluster || !sizes[k] ? Infinity : total / sizes[k])));
    return (next - own) / Math.max(next, own) || 0;
  });
  return mean(widths);
}

/** `table[i][j]` examples have label i and cluster j. */
function agreement(table: number[][]): Agreement {
  const margins = [table.map(sum), table[0].map((_, k) => sum(table.map((row) => row[k])))];
  const count = sum(margins[0]);
  const pairs = (sizes: number[]) => sum(sizes.map((size) => (size * (size - 1)) / 2));
  const entropy = (sizes: number[]) => sum(sizes.map((size) => (size ? (size / count) * Math.log(count / size) : 0)));
  const [all, both, byLabel, byCluster] = [[count], table.flat(), ...margins].map(pairs);
  if (both === byLabel && both === byCluster) return { randIndex: 1, adjustedRandIndex: 1, nmi: 1 };
  const chance = (byLabel * byCluster) / all;
  const entropies = sum(margins.map(entropy));
  return {
    randIndex: 1 - (byLabel + byCluster - 2 * both) / all,
    adjustedRandIndex: (both - chance) / ((byLabel + byCluster) / 2 - chance),
    nmi: Math.max(0, (2 * (entropies - entropy(table.flat()))) / entropies),
  };
}

export const tallyClusters: StartTally<ClusterFigures> = ({ classes, network }) => {
  const sizes = classes.map(() => 0);
  const rows = new Map<string, number[]>();
  const sample: Parameters<typeof silhouette>[0] = [];
  const random = new Random(1);
  let [seen, labelled] = [0, 0];
  return {
    add({ cluster = 0 }, { label }) {
      sizes[cluster]++;
      // A reservoir: every example has the same chance of being kept.
      const slot = seen++ < SAMPLE ? sample.length : random.below(seen);
      if (slot < SAMPLE) sample[slot] = { point: network.scaled.slice(), cluster };
      if (label === '') return;
      labelled++;
      if (rows.size > MAX_CLASSES) return;
      const row = rows.get(label) ?? classes.map(() => 0);
      rows.set(label, row);
      row[cluster]++;
    },

    finish(_, warn) {
      const figures = { sizes, silhouette: silhouette(sample, classes.length), labelled };
      if (rows.size <= MAX_CLASSES) return labelled > 0 ? { ...figures, ...agreement([...rows.values()]) } : figures;
      warn?.(`the data has over ${MAX_CLASSES} different labels, so the clusters are not compared with them`);
      return figures;
    },
  };
};
