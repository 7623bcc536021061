import { saysMissing } from '../../../runtime/model/inputs/missing.ts';

/** Whether a trimmed cell is a usual spelling of "no value". Not for class labels, where `none` is a name like any other. */
export function isMissingText(text: string): boolean {
  return saysMissing(text, false);
}
