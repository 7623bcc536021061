import { writeFileSync } from 'node:fs';
import { Random } from '../../trainer/base/random.ts';
import type { Dataset } from '../../trainer/data/dataset/dataset.ts';
import { fromRows, zeros } from '../../trainer/linalg/matrix.ts';
import { Problem } from '../../trainer/methods/common/problem.ts';

export interface Table {
  rows: number[][];
  labels: string[];
}

/** Simulated classes: Gaussian clouds whose means lie on a circle in the first two columns. */
export function blobs({ count = 120, classes = 2, columns = 4, radius = 2.5, seed = 1 } = {}): Table {
  const random = new Random(seed);
  const labels = Array.from({ length: count }, (_, i) => String.fromCharCode(97 + (i % classes)));
  const rows = labels.map((_, i) => {
    const angle = 0.4 + (2 * Math.PI * (i % classes)) / classes;
    const centre = [radius * Math.cos(angle), radius * Math.sin(angle)];
    return Array.from({ length: columns }, (_, j) => Math.fround((centre[j] ?? 0) + random.normal()));
  });
  return { rows, labels };
}

/** Simulated classes that no plane separates: rings around the origin of the first two columns. */
export function rings({ count = 300, classes = 2, columns = 2, seed = 1 } = {}): Table {
  const random = new Random(seed);
  const labels = Array.from({ length: count }, (_, i) => String.fromCharCode(97 + (i % classes)));
  const rows = labels.map((_, i) => {
    const [angle, radius] = [2 * Math.PI * random.next(), 1 + 2 * (i % classes) + 0.3 * random.normal()];
    const point = [radius * Math.cos(angle), radius * Math.sin(angle)];
    return Array.from({ length: columns }, (_, j) => Math.fround(point[j] ?? random.normal()));
  });
  return { rows, labels };
}

export function writeTable(path: string, { rows, labels }: Table): string {
  const header = [...rows[0].map((_, j) => `x${j + 1}`), 'label'];
  writeFileSync(path, `${[header, ...rows.map((row, i) => [...row, labels[i]])].join('\n')}\n`);
  return path;
}

export function datasetOf({ rows, labels }: Table): Dataset {
  const classes = [...new Set(labels)].sort();
  const inputs = rows[0].map((_, j) => `x${j + 1}`);
  return {
    layout: { task: 'classify', inputs, roles: { label: ['label'] } },
    count: rows.length,
    width: inputs.length,
    features: Float32Array.from(rows.flat()),
    featureNames: inputs,
    classes,
    labels: Int32Array.from(labels, (label) => classes.indexOf(label)),
  };
}

/** The unscaled problem that a method's `fit` takes. A kernel's basis is `centres`, or else every row. */
export function problemOf(table: Table, kernel = { name: 'linear' }, centres = table.rows): Problem {
  const { labels, classes } = datasetOf(table);
  const rows = fromRows(table.rows);
  const examples = { rows, labels, classCount: classes.length, weights: new Float64Array(rows.rows).fill(1) };
  const map = kernel.name === 'linear' ? { type: 'identity' } : { type: 'kernel', kernel, centres: fromRows(centres) };
  return new Problem(
    () => examples,
    classes.length,
    kernel,
    () => map,
  );
}

/** A context for `fit` that collects warnings. */
export function fitContext() {
  const warnings: string[] = [];
  return { warnings, warn: (message: string) => warnings.push(message), warmStart: {} };
}

export function randomMatrix(rows: number, columns: number, random: Random) {
  const matrix = zeros(rows, columns);
  matrix.data.set(matrix.data.map(() => random.normal()));
  return matrix;
}

/** The largest difference between two lists of numbers; infinite if their lengths differ, NaN if one holds NaN. */
export function maxDifference(a: ArrayLike<number>, b: ArrayLike<number>): number {
  if (a.length !== b.length) return Infinity;
  return Array.from(a).reduce((most, value, i) => Math.max(most, Math.abs(value - b[i])), 0);
}
