import { sum } from '../../linalg/vector.ts';

interface Recall {
  label: string;
  count: number;
  recall: number;
}

const percent = (share: number) => `${(100 * share).toFixed(1)}%`;

/** A warning if the overall accuracy says little about some class. */
export function rareClassWarning(classes: Recall[]): string | undefined {
  const present = classes.filter(({ count }) => count > 0);
  const total = sum(present.map(({ count }) => count));
  const accuracy = sum(present.map(({ count, recall }) => count * recall)) / total;
  const isLopsided = present.some(({ count }) => count > 0.95 * total);
  const hidden = present
    .filter(({ count, recall }) => count < total / (5 * present.length) && (isLopsided || recall < accuracy - 0.15))
    .sort((a, b) => a.recall - b.recall);
  if (hidden.length === 0) return undefined;
  const listed = hidden
    .slice(0, 4)
    .map(
      ({ label, count, recall }) =>
        `${JSON.stringify(label)} is ${percent(count / total)} of the examples and has ${percent(recall)} recall`,
    );
  const more = hidden.length > listed.length ? `; and ${hidden.length - listed.length} more` : '';
  return `the accuracy of ${percent(accuracy)} hides ${hidden.length > 1 ? 'rare classes' : 'a rare class'}: ${listed.join('; ')}${more}`;
}

/** A model must win this share of what naming the largest class gets wrong. */
const LEAST_GAIN = 0.25;

/** A warning if the accuracy is hardly that of a model at all. */
export function weakModelWarning(classes: Recall[]): string | undefined {
  const present = classes.filter(({ count }) => count > 0);
  if (present.length < 2) return undefined;
  const total = sum(present.map(({ count }) => count));
  const accuracy = sum(present.map(({ count, recall }) => count * recall)) / total;
  const largest = present.reduce((a, b) => (b.count > a.count ? b : a));
  const share = largest.count / total;
  if (accuracy - share >= LEAST_GAIN * (1 - share)) return undefined;
  return (
    `the accuracy of ${percent(accuracy)} is ${accuracy > share ? 'little' : 'no'} better than always naming the largest ` +
    `class, ${JSON.stringify(largest.label)} (${percent(share)})`
  );
}
