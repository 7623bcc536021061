import { type Decode, type Fields, JOIN_SETTINGS, type PayloadFormat, type Setup, UNTIMED } from './setup.ts';
import { explainMissing } from './sink.ts';
import { textOf } from './values.ts';

const DEFAULT_MAX_AGE = 300;
const MAX_STRAY_TOPICS = 100;
export const NO_READING = /\/(command|set|get|config)$/;
const ESPHOME_COMPONENT = /\/(sensor|binary_sensor|text_sensor|number|switch)$/;

/** Where `name` last fills whole levels of `topic`, or -1. */
const levelsAt = (topic: string, name: string) => `/${topic}/`.lastIndexOf(`/${name}/`);

/** What is left without the value's name, and without the levels that ESPHome puts around it. */
export function without(name: string, path: string): string {
  const at = levelsAt(path, name);
  if (at < 0) return path;
  const before = `/${path}`.slice(0, at).replace(ESPHOME_COMPONENT, '');
  const after = path.slice(at + name.length);
  return (before + (after === '/state' ? '' : after)).slice(1);
}

/** One value a topic. A level of the topic names the input, and the rest of the key names the device. */
function bareValueDecoder(setup: Setup): Decode {
  const { inputs: names, host } = setup;
  const join = setup.join({ maxAge: DEFAULT_MAX_AGE, join: 'all' });
  /** Until a topic has named an input, the others may all be there is. */
  let strays: Set<string> | undefined = new Set();

  /** The name that ends last, and the longer of two. */
  function nameIn(topic: string): string | undefined {
    let best: string | undefined;
    let bestEnd = -1;
    for (const name of names) {
      const at = levelsAt(topic, name);
      const end = at + name.length;
      if (at >= 0 && (end > bestEnd || (end === bestEnd && name.length > (best?.length ?? 0))))
        [best, bestEnd] = [name, end];
    }
    return best;
  }

  return (topic, payload, retained, sink) => {
    const name = nameIn(topic);
    if (name === undefined) {
      const seen = strays;
      if (!seen || (!seen.has(topic) && seen.size < MAX_STRAY_TOPICS && seen.add(topic))) return sink.ignore();
      return sink.reject('foreign', () => `${explainMissing(names[0], [...seen], names)} as levels of topics`);
    }
    strays = undefined;
    // A retained value is of unknown age.
    if (retained || (NO_READING.test(topic) && !topic.endsWith(name))) return sink.ignore();
    const key = without(name, host.keyOf(topic)) || without(name, topic) || 'device';
    const value = textOf(payload).replace(/^\s*"([^"]*)"\s*$/, '$1');
    const fields: Fields = new Map();
    for (const [input, other] of names.entries()) if (other === name) fields.set(input, { value });
    join.update({ id: key, key }, fields, UNTIMED, sink);
  };
}

export const bareValues: PayloadFormat = {
  create: bareValueDecoder,
  takes: JOIN_SETTINGS,
  holds: true,
  makesKeys: true,
};
