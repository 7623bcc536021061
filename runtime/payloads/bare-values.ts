import { parseJson } from './json.ts';
import { type Decode, type Fields, JOIN_SETTINGS, type PayloadFormat, type Setup } from './setup.ts';
import { explainMissing, SILENT } from './sink.ts';
import { isRecord, secondsInUnit, textOf } from './values.ts';

const DEFAULT_MAX_AGE = 300;
const MAX_STRAY_TOPICS = 100;
export const NO_READING = /\/(command|set|get|config)$/;
const ESPHOME_COMPONENT = /\/(sensor|binary_sensor|text_sensor|number|switch)$/;

/** The value and the time in a message, which may be an object such as `{"value": 25.2, "min": 0}`. */
function contentOf(payload: Buffer, name: string, timeName = ''): { value: unknown; time?: unknown } {
  const text = textOf(payload);
  const object = /^\s*\{/.test(text) ? parseJson(payload, SILENT) : undefined;
  if (!isRecord(object)) return { value: text.replace(/^\s*"([^"]*)"\s*$/, '$1') };
  const own = new Map(Object.entries(object).map(([key, value]) => [key.toLowerCase(), value]));
  const key = ['value', 'val', name.toLowerCase(), 'v', 'state'].find((key) => own.has(key));
  return { value: key === undefined ? object : own.get(key), time: own.get(timeName.toLowerCase()) };
}

/** Where `name` last fills whole levels of `topic`, or -1. */
const levelsAt = (topic: string, name: string) => `/${topic}/`.lastIndexOf(`/${name}/`);

/** What is left without the value's name, and without the levels that ESPHome puts around it. */
function without(name: string, path: string): string {
  const at = levelsAt(path, name);
  if (at < 0) return path;
  const before = `/${path}`.slice(0, at).replace(ESPHOME_COMPONENT, '');
  const after = path.slice(at + name.length);
  return (before + (after === '/state' ? '' : after)).slice(1);
}

/** The device of a topic in which a level names an input or a sensor. `key` is the topic's wildcard levels. */
export const deviceBeside = (level: string, topic: string, key = topic) =>
  without(level, key) || without(level, topic) || 'device';

/** A topic's levels, without the one that ESPHome puts last. */
export const levelsOf = (topic: string) => topic.replace(/\/state$/, '').split('/');

/** One value a topic. A level of the topic names the input, and the rest of the key names the device. */
function bareValueDecoder(setup: Setup): Decode {
  const { inputs: names, timeName, config, host } = setup;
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
    const key = deviceBeside(name, topic, host.keyOf(topic));
    const { value, time } = contentOf(payload, name, timeName);
    const fields: Fields = new Map();
    for (const [input, other] of names.entries()) if (other === name) fields.set(input, { value });
    join.update({ id: key, key }, fields, { time, seconds: secondsInUnit(time, config) }, sink);
  };
}

export const bareValues: PayloadFormat = {
  create: bareValueDecoder,
  takes: [...JOIN_SETTINGS, 'time', 'timeUnit'],
  holds: true,
  makesKeys: true,
};
