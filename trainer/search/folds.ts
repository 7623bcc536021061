import { Random } from '../base/random.ts';
import type { Dataset } from '../data/dataset/dataset.ts';
import { largest, positionsByLabel, range } from '../linalg/vector.ts';
import { drawByClass } from '../methods/common/sample.ts';
import { rulesOf } from '../tasks/registry.ts';
import type { Fold, Folds } from '../workers/job.ts';

const FOLDS = 5;
const NEVER_HELD = -1;

const strataOf = (labels: Int32Array) => positionsByLabel(labels, largest(labels) + 1);

/** Whole groups, largest first, each to the fold that has least of its classes so far. */
function assignGroups({ labels }: Dataset, groups: Int32Array): Int32Array {
  const members = positionsByLabel(groups, groups.reduce((most, group) => Math.max(most, group), 0) + 1);
  const classSizes = strataOf(labels).map((own) => own.length);
  const shares = Array.from({ length: FOLDS }, () => new Float64Array(classSizes.length));
  const sizes = new Int32Array(FOLDS);
  const foldOf = new Int32Array(labels.length);
  for (const own of members.sort((a, b) => b.length - a.length)) {
    const crowding = shares.map((share) => own.reduce((total, i) => total + share[labels[i]], 0));
    const [fold] = range(FOLDS).sort((a, b) => crowding[a] - crowding[b] || sizes[a] - sizes[b] || a - b);
    sizes[fold] += own.length;
    for (const i of own) {
      foldOf[i] = fold;
      shares[fold][labels[i]] += 1 / classSizes[labels[i]];
    }
  }
  return foldOf;
}

/**
 * Each class in time order, cut into stretches. A new recording differs from an old one far more than two parts of one
 * do, so where most classes have several, there are only as many folds as lets each hold out whole recordings.
 */
function assignBlocks({ labels, windows }: Dataset): Int32Array {
  const foldOf = new Int32Array(labels.length);
  const recordingOf = (i: number) => windows?.recordings[i] ?? 0;
  const members = strataOf(labels);
  for (const own of members) own.sort((i, j) => recordingOf(i) - recordingOf(j) || i - j);
  const ranks = members.map((own) => new Map(Array.from(new Set(own.map(recordingOf)), (name, rank) => [name, rank])));
  const usual = Int32Array.from(ranks, (recordings) => recordings.size).sort()[(ranks.length - 1) >> 1];
  const folds = usual > 1 ? Math.min(usual, FOLDS) : FOLDS;
  for (const [k, own] of members.entries()) {
    const recordings = ranks[k];
    // Classes too small to reach every fold start in different ones.
    const shift = own.length < folds ? k : 0;
    for (const [at, i] of own.entries()) {
      const progress =
        recordings.size >= folds ? (recordings.get(recordingOf(i)) ?? 0) / recordings.size : at / own.length;
      foldOf[i] = own.length === 1 ? NEVER_HELD : (Math.floor(folds * progress + 1e-9) + shift) % folds;
    }
  }
  return foldOf;
}

/**
 * Without strata to say where each regime is, every fold takes stretches from all over, so that none is held out whole:
 * recordings in turn if there are many, and otherwise up to four stretches of time.
 */
function assignStretches({ count, windows }: Dataset): Int32Array {
  const recordingOf = (i: number) => windows?.recordings[i] ?? 0;
  const order = range(count).sort((i, j) => recordingOf(i) - recordingOf(j) || i - j);
  const ranks = new Map(Array.from(new Set(order.map(recordingOf)), (name, rank) => [name, rank]));
  const stretches = FOLDS * Math.max(1, Math.min(4, Math.floor(count / 100)));
  const foldOf = new Int32Array(count);
  for (const [at, i] of order.entries()) {
    const turn = ranks.size >= 2 * FOLDS ? (ranks.get(recordingOf(i)) ?? 0) : Math.floor((stretches * at) / count);
    foldOf[i] = turn % FOLDS;
  }
  return foldOf;
}

function assignStratified({ labels }: Dataset, random: Random): Int32Array {
  const foldOf = new Int32Array(labels.length);
  let dealt = 0;
  for (const own of strataOf(labels)) {
    for (const i of random.shuffle(own)) foldOf[i] = own.length === 1 ? NEVER_HELD : dealt++ % FOLDS;
  }
  return foldOf;
}

/** Marks the windows that share a sample with a held one. */
function overlapping({ windows, layout, count }: Dataset, isHeld: (i: number) => boolean): Uint8Array {
  const marks = new Uint8Array(count);
  if (!windows || !layout.stream) return marks;
  const { recordings, starts } = windows;
  const order = range(count).sort((i, j) => recordings[i] - recordings[j] || starts[i] - starts[j]);
  for (const direction of [order, order.slice().reverse()]) {
    let last = -1;
    for (const i of direction) {
      if (isHeld(i)) last = i;
      else if (last >= 0 && recordings[last] === recordings[i]) {
        if (Math.abs(starts[i] - starts[last]) < layout.stream.window.size) marks[i] = 1;
      }
    }
  }
  return marks;
}

function assign(dataset: Dataset, seed: number): [Folds['scheme'], Int32Array] {
  const { groups, windows, layout } = dataset;
  if (groups) return ['grouped', assignGroups(dataset, groups)];
  // Neighbours in time are near copies, in a table of samples as much as among windows.
  if (windows || layout.roles.time || layout.roles.recording)
    return ['blocks', dataset.classes.length > 0 ? assignBlocks(dataset) : assignStretches(dataset)];
  return ['stratified', assignStratified(dataset, new Random(seed))];
}

/** Up to five folds. No group, and no two overlapping windows, stand on both sides of one. */
export function makeFolds(dataset: Dataset, seed: number): Folds {
  const [scheme, foldOf] = assign(dataset, seed);
  const all = range(dataset.count);
  const folds = Array.from(range(FOLDS), (fold) => {
    const isHeld = (i: number) => foldOf[i] === fold;
    const overlaps = overlapping(dataset, isHeld);
    return { train: all.filter((i) => !isHeld(i) && !overlaps[i]), held: all.filter(isHeld) };
  });
  const isUsable = ({ train, held }: Fold) => {
    if (!rulesOf(dataset).hasClasses) return train.length > 1 && held.length > 0;
    const known = new Set(train.map((i) => dataset.labels[i]));
    return known.size > 1 && held.some((i) => known.has(dataset.labels[i]));
  };
  return { scheme, folds: folds.filter(isUsable) };
}

/** The first folds that hold `heldRows` between them, each cut to a sample if it has more than `trainRows`. */
export function affordable(
  folds: Fold[],
  { labels }: Dataset,
  heldRows: number,
  trainRows: number,
  seed: number,
): Fold[] {
  const thin = (examples: Int32Array, count: number, floor: number) => {
    if (examples.length <= count) return examples;
    const own = examples.map((i) => labels[i]);
    return drawByClass(own, new Float64Array(own.length).fill(1), count, floor, new Random(seed)).map(
      (i) => examples[i],
    );
  };
  const kept: Fold[] = [];
  for (let held = 0; held < heldRows && kept.length < folds.length; held += kept[kept.length - 1].held.length) {
    const fold = folds[kept.length];
    kept.push({ train: thin(fold.train, trainRows, 50), held: thin(fold.held, trainRows / 4, 1) });
  }
  return kept;
}
