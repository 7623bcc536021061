import { writeFileSync } from 'node:fs';
import { Random } from '../../trainer/base/random.ts';
import { fromRows } from '../../trainer/linalg/matrix.ts';
import { Problem } from '../../trainer/methods/common/problem.ts';

/** Inputs, and the label columns by name. */
export interface TaskTable {
  rows: number[][];
  targets: Record<string, (number | string)[]>;
}

const normalRows = (count: number, columns: number, random: Random) =>
  Array.from({ length: count }, () => Array.from({ length: columns }, () => Math.fround(random.normal())));

/** Simulated label sets: each of three labels is on beyond a noisy line in the first two columns. Some rows have none. */
export function labelSets({ count = 200, columns = 4, seed = 1 } = {}): TaskTable {
  const random = new Random(seed);
  const rows = normalRows(count, columns, random);
  const beyond = (angle: number) =>
    rows.map(([a, b]) => (a * Math.cos(angle) + b * Math.sin(angle) + 0.1 * random.normal() > 0.4 ? 1 : 0));
  return { rows, targets: { y_hot: beyond(0), y_Wet: beyond(1.3), y_loud: beyond(3.5) } };
}

/** A simulated target with a deviation near `scale`: a slope in the first column, a wave in the second, and noise. */
export function curve({ count = 200, columns = 3, scale = 1, offset = 0, noise = 0.05, seed = 1 } = {}): TaskTable {
  const random = new Random(seed);
  const rows = normalRows(count, columns, random);
  const y = rows.map(([a, b]) => offset + scale * (0.8 * a + 0.8 * Math.sin(2 * b) + noise * random.normal()));
  return { rows, targets: { y } };
}

function clusters(count: number, k: number, pointOf: (cluster: number) => number[]): TaskTable {
  const label = Array.from({ length: count }, (_, i) => String.fromCharCode(97 + (i % k)));
  return { rows: label.map((_, i) => pointOf(i % k).map(Math.fround)), targets: { label } };
}

/** Simulated round clusters, whose means lie on a circle in the first two columns. */
export function roundClusters({ count = 150, k = 3, columns = 2, seed = 1 } = {}): TaskTable {
  const random = new Random(seed);
  return clusters(count, k, (cluster) => {
    const angle = 0.4 + (2 * Math.PI * cluster) / k;
    const centre = [5 * Math.cos(angle), 5 * Math.sin(angle)];
    return Array.from({ length: columns }, (_, j) => (centre[j] ?? 0) + random.normal());
  });
}

/** Simulated flat clusters: three long lines that form a triangle and run on past its corners. */
export function lineClusters({ count = 150, seed = 1 } = {}): TaskTable {
  const random = new Random(seed);
  return clusters(count, 3, (cluster) => {
    const [angle, along, across] = [0.3 + 2.1 * cluster, 10 * random.next() - 5, 1 + 0.04 * random.normal()];
    return [across * Math.cos(angle) - along * Math.sin(angle), across * Math.sin(angle) + along * Math.cos(angle)];
  });
}

export function writeTaskTable(path: string, { rows, targets }: TaskTable): string {
  const header = [...rows[0].map((_, j) => `x${j + 1}`), ...Object.keys(targets)];
  const lines = rows.map((row, i) => [...row, ...Object.values(targets).map((column) => column[i])]);
  writeFileSync(path, `${[header, ...lines].join('\n')}\n`);
  return path;
}

/** The unscaled problem that a method's `fit` takes. A kernel's basis is `centres`, or else every row. */
export function taskProblemOf(table: TaskTable, kernel = { name: 'linear' }, centres = table.rows): Problem {
  const rows = fromRows(table.rows);
  const targets = fromRows(table.rows.map((_, i) => Object.values(table.targets).map((column) => Number(column[i]))));
  const weights = new Float64Array(rows.rows).fill(1);
  const examples = { rows, labels: new Int32Array(rows.rows), classCount: 1, weights, targets };
  const map = kernel.name === 'linear' ? { type: 'identity' } : { type: 'kernel', kernel, centres: fromRows(centres) };
  return new Problem(
    () => examples,
    1,
    kernel,
    () => map,
  );
}
