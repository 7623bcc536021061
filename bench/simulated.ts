// Simulated tables for the training benchmarks, each as CSV and in LIBSVM's format with the same digits.
import { appendFileSync } from 'node:fs';
import { Random } from '../trainer/base/random.ts';
import { prepared } from './tools.ts';

/** Two classes, each a mixture of unit Gaussians. */
export interface Mixture {
  name: string;
  columns: number;
  clusters: number;
  /** The deviation of the clusters' means in each column. */
  spread: number;
  /** The share of labels that are flipped. */
  wrongLabels: number;
}

export const ONE_CLOUD_A_CLASS: Mixture = { name: 'clouds', columns: 32, clusters: 2, spread: 0.4, wrongLabels: 0.02 };
export const NOISY_CLUSTERS: Mixture = { name: 'clusters', columns: 16, clusters: 20, spread: 0.9, wrongLabels: 0.05 };

const LINES_A_WRITE = 10_000;

const FORMATS = {
  csv: (label: number, cells: string[]) => `${cells.join(',')},${label}\n`,
  libsvm: (label: number, cells: string[]) => `${label} ${cells.map((cell, j) => `${j + 1}:${cell}`).join(' ')}\n`,
};

/** The path of a file of `rows` rows. The test rows are other draws from the same mixture. */
export function simulated(mixture: Mixture, part: 'train' | 'test', rows: number, format: keyof typeof FORMATS) {
  const { name, columns, clusters, spread, wrongLabels } = mixture;
  return prepared(`${name}-${rows}.${part}.${format}`, (path) => {
    const shape = new Random(1);
    const means = Array.from({ length: clusters }, () =>
      Array.from({ length: columns }, () => spread * shape.normal()),
    );
    const random = new Random(part === 'train' ? 2 : 3);
    let text = format === 'csv' ? `${means[0].map((_, j) => `x${j + 1}`).join(',')},label\n` : '';
    for (let row = 1; row <= rows; row++) {
      const cluster = random.below(clusters);
      const label = (cluster + (random.next() < wrongLabels ? 1 : 0)) % 2;
      const cells = means[cluster].map((mean) => (mean + random.normal()).toFixed(5));
      text += FORMATS[format](label, cells);
      if (row % LINES_A_WRITE > 0 && row < rows) continue;
      appendFileSync(path, text);
      text = '';
    }
  });
}
