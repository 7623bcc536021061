// The cells of inputs that are not plain numbers.
import { categoryFinder } from '../../../runtime/readings/inputs.ts';
import { rulesByInput } from '../../../schemas/column-rules.ts';
import type { Layout } from '../table/layout.ts';

export const MISSING_RULES = ['drop', 'fill'] as const;
export type MissingRule = (typeof MISSING_RULES)[number];

/** How the cells of one input are read. */
export interface CellRule {
  boolean?: boolean;
  /** Of a categorical column. NaN if there is no room for another category. */
  codeOf?(text: string): number;
  /** A missing value is passed on as NaN, to be filled. */
  mayLack: boolean;
  onLack?(): void;
}

/** The rules that a trained model stores. */
export function cellRulesOf({ inputs, columns }: Pick<Layout, 'inputs' | 'columns'>): CellRule[] {
  return rulesByInput(inputs.length, columns).map((rule) => ({
    boolean: rule?.boolean,
    codeOf: rule?.categories && categoryFinder(rule.categories),
    mayLack: rule?.fill !== undefined,
  }));
}
