import { Option } from 'commander';
import type { ResultConfig } from '../../schemas/result-config.ts';

const numeric = (flags: string, help: string) =>
  new Option(flags, help).argParser((text) => (text.trim() === '' ? Number.NaN : Number(text)));

/** Each is named as its key in the configuration. */
export const resultOptions: Option[] = [
  numeric('--smooth <count>', "combine this many of a key's latest predictions"),
  numeric('--min-confidence <fraction>', 'below this, publish "uncertain" in place of a label'),
  new Option('--on-change', "publish only what differs from the key's last result"),
  numeric('--min-change <amount>', "publish a value only if it is further than this from the key's last"),
  new Option('--ids', 'give each result an id, by which a consumer can drop repeats'),
  new Option('--home-assistant [prefix]', 'announce each key to Home Assistant (default prefix: homeassistant)'),
];

/** The settings that were given as flags, still to be checked. Undefined if there are none. */
export function resultsFromFlags(flags: object): ResultConfig | undefined {
  const keys = resultOptions.map((option) => option.attributeName());
  const given = Object.entries(flags).filter(([key, value]) => keys.includes(key) && value !== undefined);
  return given.length > 0 ? Object.fromEntries(given) : undefined;
}
