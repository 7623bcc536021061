const MISSING =
  /^(|[+-]?nan|n\/?a|n\.a\.|<na>|nat|null|\\n|undefined|unavailable|[?.–—]|#(n\/a|nv|div\/0!|value!|num!|null!|ref!))$/i;
const NO_NUMBER = /^(none|nil|missing|unknown|-{1,3})$/i;

/** Whether trimmed text says "no value". In a categorical column, `none` or `unknown` is a category like any other. */
export function saysMissing(text: string, isCategorical: boolean): boolean {
  return MISSING.test(text) || (!isCategorical && NO_NUMBER.test(text));
}

/** Whether a trimmed cell is a usual spelling of "no value". Not for class labels, where `none` is a name like any other. */
export const isMissingText = (text: string) => saysMissing(text, false);
