// The cells of inputs that are not plain numbers.
import { categoryFinder } from '../../runtime/mqtt/payloads/inputs.ts';
import { rulesByInput } from '../../schemas/columns.ts';
import { UsageError } from '../../schemas/errors.ts';
import type { Layout } from './dataset.ts';

export type MissingRule = 'drop' | 'fill';

const isRule = (word: string): word is MissingRule => word === 'drop' || word === 'fill';

/** `--missing` takes a rule as well as values that stand for a missing one. This takes the rule out of the options. */
export function takeMissingRule<Options extends { missing?: string[] }>(
  options: Options,
): [MissingRule | undefined, Options] {
  const words = [options.missing ?? []].flat();
  const [rule, other] = new Set(words.filter(isRule));
  if (other) throw new UsageError('--missing is given both drop and fill; choose one');
  return [rule, rule ? { ...options, missing: words.filter((word) => !isRule(word)) } : options];
}

/** How the cells of one input are read. */
export interface CellRule {
  boolean?: boolean;
  /** Of a categorical column. NaN if there is no room for another category. */
  codeOf?(text: string): number;
  /** A missing value is passed on as NaN, to be filled. */
  mayLack: boolean;
}

/** The rules that a trained model stores. */
export function cellRulesOf({ inputs, columns }: Pick<Layout, 'inputs' | 'columns'>): CellRule[] {
  return rulesByInput(inputs.length, columns).map((rule) => ({
    boolean: rule?.boolean,
    codeOf: rule?.categories && categoryFinder(rule.categories),
    mayLack: rule?.fill !== undefined,
  }));
}
