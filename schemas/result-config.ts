import * as v from 'valibot';

/** What happens to a prediction on its way out; docs/running.md explains each setting. */
export interface ResultConfig {
  /** Combine this many of a key's latest predictions. */
  smooth?: number;
  /** Classification: below this, a result has `uncertain: true` and no `label`. */
  minConfidence?: number;
  /** Publish a result only if its answer differs from the key's last. */
  onChange?: boolean;
  /** Regression: publish a value only if it is further than this from the key's last. Implies `onChange`. */
  minChange?: number;
  /** Give each result an `id` that no other has. */
  ids?: boolean;
  /** Announce each key to Home Assistant. A text is the discovery prefix; the default is `homeassistant`. */
  homeAssistant?: boolean | string;
}

const MAX_SMOOTH = 1000;
const SMOOTH = `smooth over a whole number of predictions, from 1 to ${MAX_SMOOTH}`;
const CONFIDENCE = 'give the minimum confidence as a fraction from 0 to 1, such as 0.8';
const CHANGE = 'give the minimum change as a number, 0 or above';
const PREFIX = "give true, or Home Assistant's discovery prefix in letters, digits, _ and -, with / between levels";

const entries = {
  smooth: v.optional(
    v.pipe(v.number(SMOOTH), v.integer(SMOOTH), v.minValue(1, SMOOTH), v.maxValue(MAX_SMOOTH, SMOOTH)),
  ),
  minConfidence: v.optional(v.pipe(v.number(CONFIDENCE), v.minValue(0, CONFIDENCE), v.maxValue(1, CONFIDENCE))),
  onChange: v.optional(v.boolean('give onChange as true or false')),
  minChange: v.optional(v.pipe(v.number(CHANGE), v.finite(CHANGE), v.minValue(0, CHANGE))),
  ids: v.optional(v.boolean('give ids as true or false')),
  homeAssistant: v.optional(
    v.union([v.boolean(), v.pipe(v.string(), v.regex(/^[\w-]{1,64}(\/[\w-]{1,64}){0,7}$/, PREFIX))], PREFIX),
  ),
};

export const resultConfigSchema: v.GenericSchema<ResultConfig> = v.strictObject(entries, ({ expected, received }) =>
  expected === 'never'
    ? `unknown key ${received}; use ${Object.keys(entries).join(', ')}`
    : 'give the settings of results as an object, such as {"smooth": 5}',
);
