import type { ReadingRules } from '../../../schemas/reading-rules.ts';
import { listNames, quote } from '../../base/messages.ts';

/** The sensors of a model, and when they make a reading. */
export function describeJoin({ sensors = [], splitBy, lead, period, maxAge }: ReadingRules): string {
  const names = sensors.map(({ name }) => name);
  const byReport = lead === undefined ? 'whenever one reports' : `at each sample of ${listNames([names[lead]])}`;
  const when = period === undefined ? byReport : `every ${Number(period.toPrecision(5))} s`;
  const held = maxAge === undefined ? 'until the next' : `for up to ${maxAge} s`;
  return `${listNames(names, 12)}${splitBy ? ` (in ${quote(splitBy)})` : ''}, joined ${when}, each value held ${held}`;
}
