const MISSING =
  /^(|[+-]?nan|n\/?a|n\.a\.|<na>|nat|null|\\n|none|nil|undefined|missing|unknown|unavailable|[?.–—]|-{1,3}|#(n\/a|nv|div\/0!|value!|num!|null!|ref!))$/i;

/** Whether a trimmed cell is a usual spelling of "no value". Not for class labels, where `none` is a name like any other. */
export function isMissingText(text: string): boolean {
  return MISSING.test(text);
}
