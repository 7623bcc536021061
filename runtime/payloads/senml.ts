import { parseJson } from './json.ts';
import {
  byTime,
  type Decode,
  type Fields,
  JOIN_SETTINGS,
  type PayloadFormat,
  type Setup,
  type Stamp,
  shortened,
  UNTIMED,
} from './setup.ts';
import { MAX_LISTED, quote, refuseLong, SILENT } from './sink.ts';
import { isRecord, numberIn } from './values.ts';

const VERSION = 10;
/** Smaller times count from now. */
const FIRST_ABSOLUTE_TIME = 2 ** 28;
const MAX_NAME_LENGTH = 1024;

type Entry = Record<string, unknown>;

interface Measurement {
  name: string;
  /** Where its own name starts, after the base name. */
  ownFrom: number;
  time: number;
  value: unknown;
}

function valueIn(record: Entry, base: Entry): unknown {
  const plus = (value: unknown, offset: unknown = 0) =>
    Number.isNaN(numberIn(value)) ? value : numberIn(value) + numberIn(offset);
  if (record.v !== undefined) return plus(record.v, base.bv);
  return record.vb ?? record.vs ?? plus(record.s, base.bs);
}

/** The resolved records of RFC 8428, section 4.6, or why there are none. */
function resolve(pack: unknown[]): Measurement[] | string {
  const base: Entry = { bn: '', bt: 0, bver: VERSION };
  const measurements = [];
  for (const record of pack) {
    if (!isRecord(record)) return `${quote(record)} is not a record`;
    const binding = Object.keys(record).find((label) => label.endsWith('_'));
    if (binding !== undefined) return `its field ${quote(binding)} must be understood, and is not`;
    for (const label of ['bn', 'bt', 'bv', 'bs', 'bver']) if (record[label] !== undefined) base[label] = record[label];
    if (!(numberIn(base.bver) <= VERSION)) return `its version is ${quote(base.bver)}, not ${VERSION}`;
    const { n = '', t = 0 } = record;
    if (typeof n !== 'string' || typeof base.bn !== 'string' || base.bn.length + n.length > MAX_NAME_LENGTH) {
      return `a name is not a text of at most ${MAX_NAME_LENGTH} characters`;
    }
    const time = numberIn(base.bt) + numberIn(t);
    if (!Number.isFinite(time)) return `its time is ${quote(base.bt)} plus ${quote(t)}, not a number of seconds`;
    const value = valueIn(record, base);
    if (n !== '' || value !== undefined) measurements.push({ name: base.bn + n, ownFrom: base.bn.length, time, value });
  }
  return measurements;
}

function stampOf(time: number, now: number): Stamp {
  const seconds = time < FIRST_ABSOLUTE_TIME ? now + time : time;
  return { time: seconds, seconds };
}

/** SenML in JSON. The records of one time are one reading. */
function senmlDecoder(setup: Setup): Decode {
  const { inputs: names } = setup;
  const rows = setup.rows();

  function fieldsOf(measurements: Measurement[]): Fields {
    const fields: Fields = new Map();
    for (const { name, ownFrom, value } of measurements) {
      for (let input = 0; input < names.length; input++) {
        const from = name.length - names[input].length;
        if (!name.endsWith(names[input]) || !(from === 0 || from === ownFrom || ':/'.includes(name[from - 1])))
          continue;
        const earlier = fields.get(input);
        if (earlier && earlier.place !== name) earlier.rival = name;
        else fields.set(input, { ...earlier, value, place: name });
      }
    }
    return fields;
  }

  return (topic, payload, _retained, sink) => {
    const pack = parseJson(payload, sink);
    if (pack === undefined || (Array.isArray(pack) && refuseLong(pack.length, 'records', sink))) return;
    const all = Array.isArray(pack) ? resolve(pack) : `${quote(pack)} is not an array of records`;
    if (typeof all === 'string') return sink.reject('shape', () => `it is not SenML: ${all}`);
    const listed = (some: Measurement[]) => () => some.slice(0, MAX_LISTED).map(({ name }) => name);
    const moments = byTime(all)
      .map((moment) => ({ moment, fields: fieldsOf(moment) }))
      .filter(({ fields }) => fields.size > 0);
    if (moments.length === 0) return rows.take(topic, new Map(), UNTIMED, listed(all), sink);
    const now = Date.now() / 1000;
    for (const { moment, fields } of moments) {
      const stamp = moments.length === 1 && moment[0].time === 0 ? UNTIMED : stampOf(moment[0].time, now);
      rows.take(topic, fields, stamp, listed(moment), sink);
    }
  };
}

export const senml: PayloadFormat = {
  create: senmlDecoder,
  takes: JOIN_SETTINGS,
  offer(payload) {
    const pack = parseJson(payload, SILENT);
    const fields = (Array.isArray(pack) ? pack.filter(isRecord) : []).map(
      ({ n, bn, v, vb, vs, s }): [string, unknown] => [String(n ?? bn ?? ''), v ?? vb ?? vs ?? s],
    );
    return shortened(
      fields.filter(([, value]) => value !== undefined),
      /[:/]/,
    );
  },
};
