import type { Problem } from './problem.ts';

/**
 * Keeps the latest result of `compute` for as long as its problem lives, so that tuning repeats it only when one of its
 * own settings changes.
 */
export function perProblem<Settings extends (number | string)[], Value>(
  compute: (problem: Problem, ...settings: Settings) => Value,
): (problem: Problem, ...settings: Settings) => Value {
  const latest = new WeakMap<Problem, { key: string; value: Value }>();
  return (problem, ...settings) => {
    const key = settings.join();
    const known = latest.get(problem);
    if (known?.key === key) return known.value;
    const value = compute(problem, ...settings);
    latest.set(problem, { key, value });
    return value;
  };
}
