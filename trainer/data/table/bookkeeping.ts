// Fields in which a device tells of itself, and not of what it senses.
import { wordsOf } from './column-profile.ts';

const KINDS: [kind: string, name: RegExp][] = [
  [
    'an energy counter',
    /(^| )(a?energy|energy (total|today|yesterday|import|export)|total (act )?(energy|returned)|a?energy total|total|today|yesterday|k?wh|k wh|meter reading)$/,
  ],
  ['a counter', /(^| )(f ?cnt( up)?|uptime( sec)?|(frame|packet|message|msg|boot) count(er)?|seq|sequence number)$/],
  ['an address', /(^| )(mac|ip|ipv[46]|(dev )?eui|bssid|ssid|addr|address|hostname)$/],
  ['a version', /(^| )(firmware|fw|(fw|sw|hw) ver|version|data format)( id)?$/],
];

/** These are told from a reading of the same name by never falling. */
export const COUNTERS = ['an energy counter', 'a counter'];

export function bookkeepingKind(name: string): string | undefined {
  const words = /[([]k?Wh[)\]]/i.test(name) ? 'kwh' : wordsOf(name);
  return KINDS.find(([, like]) => like.test(words))?.[0];
}
