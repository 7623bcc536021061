import * as v from 'valibot';
import { finite, index } from './tensor.ts';

export const MAX_CATEGORIES = 256;

/** How one input is read, where it is not simply a number that must be there. */
export interface ColumnRule {
  /** Its position among the inputs. */
  input: number;
  /** It holds true or false, as 1 or 0. */
  boolean?: true;
  /** It holds one of these, whose position is its code. The layers read a 0 or 1 for each. */
  categories?: string[];
  /** The value or code that stands in for a missing one. */
  fill?: number;
}

export const columnRulesSchema: v.GenericSchema<ColumnRule[]> = v.array(
  v.pipe(
    v.object({
      input: index,
      boolean: v.optional(v.literal(true)),
      categories: v.optional(
        v.pipe(
          v.array(v.string()),
          v.minLength(1),
          v.maxLength(MAX_CATEGORIES),
          v.check((names) => new Set(names).size === names.length, 'a category occurs twice'),
        ),
      ),
      fill: v.optional(finite),
    }),
    v.check(({ boolean, categories }) => !(boolean && categories), 'a boolean has no categories'),
    v.check(
      ({ categories, fill = 0 }) => (categories ? fill in categories : Number.isFinite(Math.fround(fill))),
      'the column cannot hold its fill',
    ),
  ),
);

/** Each input's rule, or undefined for a plain number. */
export function rulesByInput(inputs: number, rules: readonly ColumnRule[] = []): (ColumnRule | undefined)[] {
  const all = new Array<ColumnRule | undefined>(inputs).fill(undefined);
  for (const rule of rules) all[rule.input] = rule;
  return all;
}
