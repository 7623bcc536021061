import type { Artifact } from '../../schemas/artifact.ts';
import { rulesByInput } from '../../schemas/columns.ts';

/**
 * For a model trained with numbers that stand for a missing value, such as -200: a function that puts each column's
 * fill in their place. It gives the first input that has no fill, or -1.
 */
export function sentinelFiller({
  missing = [],
  inputs,
  columns,
}: Artifact): ((values: Float64Array) => number) | undefined {
  const sentinels = missing
    .filter((text) => text.trim() !== '')
    .map(Number)
    .filter(Number.isFinite);
  if (sentinels.length === 0) return undefined;
  const rules = rulesByInput(inputs.length, columns);
  return (values) => {
    for (let i = 0; i < values.length; i++) {
      const rule = rules[i];
      if (!sentinels.includes(values[i]) || rule?.categories || rule?.boolean) continue;
      if (rule?.fill === undefined) return i;
      values[i] = rule.fill;
    }
    return -1;
  };
}
