import type { LeaderboardEntry } from '../api/train.ts';
import { formatScore, kilobytes, table } from '../base/format.ts';
import { modelFacts } from '../summary/facts.ts';
import type { ModelSummary } from '../summary/summary.ts';

/** Names come from users' files, and a control character in one must not drive the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

export function warn(message: string): void {
  console.error(`warning: ${printable(message)}`);
}

/** One JSON value, or text for people. */
export function printResult<Value>(value: Value, json: boolean | undefined, describe: (value: Value) => string): void {
  console.log(json ? JSON.stringify(value) : printable(describe(value)));
}

export const describeModel = (model: ModelSummary) => table(modelFacts(model));

export function describeLeaderboard(entries: LeaderboardEntry[], metric = 'accuracy'): string {
  const rows = entries.map(({ chosen, score, bytes, centres, features, method, kernel, compression }) => {
    return [
      chosen ? '*' : '',
      formatScore(metric, score),
      kilobytes(bytes),
      centres,
      features,
      `${method} ${kernel}`,
      compression.join(', '),
    ];
  });
  const header = [
    '',
    metric.endsWith('accuracy') ? 'validation' : metric,
    'size',
    'centres',
    'features',
    'method',
    'compression',
  ];
  return `${table([header, ...rows], (column) => column < 5)}\n* chosen: the best, or one within noise of it that is smaller or is not a network`;
}
