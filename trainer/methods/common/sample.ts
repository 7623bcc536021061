import type { Random } from '../../base/random.ts';
import { selectRows } from '../../linalg/matrix.ts';
import { positionsByLabel, sum } from '../../linalg/vector.ts';
import type { Examples } from './problem.ts';

/** Weights with a mean of 1, under which every class has the same total. */
export function balancedWeights(labels: Int32Array, classCount: number): Float64Array {
  const sizes = positionsByLabel(labels, classCount).map((members) => members.length);
  const present = sizes.filter((size) => size > 0).length;
  return Float64Array.from(labels, (label) => labels.length / (present * sizes[label]));
}

/** `count` of the members at random; if that is more than there are, each is repeated equally often. */
function draw(members: Int32Array, count: number, random: Random): number[] {
  const order = random.shuffle(members.slice());
  return Array.from({ length: count }, (_, i) => order[i % order.length]);
}

/**
 * Positions of about `count` rows in their first order, each class in proportion to its weight. A class keeps at least
 * one row, and no fewer than `floor` if it has that many.
 */
export function drawByClass(labels: Int32Array, weights: Float64Array, count: number, floor: number, random: Random) {
  const total = sum(weights);
  const classCount = labels.reduce((most, label) => Math.max(most, label), 0) + 1;
  const picks = positionsByLabel(labels, classCount).flatMap((members) => {
    const share = members.reduce((mass, i) => mass + weights[i], 0) / total;
    return draw(members, Math.max(Math.round(count * share), Math.min(members.length, Math.max(1, floor))), random);
  });
  return Int32Array.from(picks).sort();
}

/**
 * What a method gets when it takes at most `limit` rows, or no weights. With weights, rare classes are drawn more often
 * and weighted down, so that each class keeps its share. Without, rows are repeated or left out to the same end.
 */
export function sampleFor(examples: Examples, limit: number, takesWeights: boolean, random: Random): Examples {
  const { rows, labels, weights, classCount, targets } = examples;
  if (rows.rows <= limit && (takesWeights || weights.every((weight) => weight === 1))) return examples;
  const count = Math.min(limit, rows.rows);
  const picks = takesWeights
    ? drawByClass(
        labels,
        new Float64Array(rows.rows).fill(1),
        0.8 * count,
        Math.floor(count / (5 * classCount)),
        random,
      )
    : drawByClass(labels, weights, count, 1, random);
  const picked = picks.map((i) => labels[i]);
  const masses = new Float64Array(classCount);
  for (let i = 0; i < labels.length; i++) masses[labels[i]] += weights[i] / labels.length;
  const sizes = positionsByLabel(picked, classCount).map((members) => members.length);
  return {
    rows: selectRows(rows, picks),
    labels: picked,
    targets: targets && selectRows(targets, picks),
    classCount,
    weights: Float64Array.from(picked, (k) => (takesWeights ? (masses[k] * picks.length) / sizes[k] : 1)),
  };
}
