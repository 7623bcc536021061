import type { PayloadConfig } from '../../schemas/payload-config.ts';
import { addTo, groupBy } from '../base/lists.ts';
import { formatAdvice } from './likely-format.ts';
import { type Point, readPoint } from './line-protocol.ts';
import { type Decode, type Fields, JOIN_SETTINGS, type PayloadFormat, type Setup, type Stamp } from './setup.ts';
import { MAX_LISTED, quote, refuseLong, type SampleSink, SILENT } from './sink.ts';
import { linesOf, readingIn } from './values.ts';

const MEASUREMENT = 'measurement';
const MAX_NAME_LENGTH = 256;
/** The years 2001 to 2096, in seconds. */
const [FIRST_EPOCH, LAST_EPOCH] = [1e9, 4e9];

interface Reading {
  points: Point[];
  fields: Fields;
}

/** A bad line does not spoil the others. */
function pointsIn(payload: Buffer, sink: SampleSink): Point[] {
  const lines = linesOf(payload).map((line) => line.trim());
  if (refuseLong(lines.length, 'lines', sink)) return [];
  if (lines.length === 0) sink.reject('shape', () => 'it is empty; send MEASUREMENT FIELD=VALUE');
  else if (lines.every((line) => line[0] === '#')) sink.ignore();
  return lines.flatMap((line) => {
    if (line[0] === '#') return [];
    const point = readPoint(line);
    if (point && point.measurement.length <= MAX_NAME_LENGTH) return point;
    const mend = () => (point ? 'shorten its measurement' : formatAdvice(payload, 'influx'));
    sink.reject('syntax', () => `${quote(line)} is not InfluxDB's line protocol; ${mend()}`);
    return [];
  });
}

/** A field called `value` says nothing, so its measurement names it. */
const shortName = ({ measurement }: Point, field: string) => (field === 'value' ? measurement : field);

/** The points that share a time and agree in the tags that all of that time have. */
function together<T>(items: T[], pointOf: (item: T) => Point, deviceOf: (item: T) => unknown): T[][] {
  const moments = groupBy(items, (item) => pointOf(item).time);
  return [...moments.values()].flatMap((moment) => {
    const [first] = moment;
    const shared = [...pointOf(first).tags.keys()].filter((tag) => moment.every((item) => pointOf(item).tags.has(tag)));
    const keyOf = (item: T) => [deviceOf(item), ...shared.map((tag) => pointOf(item).tags.get(tag))].join('\n');
    return [...groupBy(moment, keyOf).values()];
  });
}

function influxDecoder(setup: Setup): Decode {
  const { names, firstTag, keyField, timeName, config } = setup;
  const rows = setup.rows();
  const positions = new Map<string, number[]>();
  for (const [at, name] of names.entries()) addTo(positions, name, at);

  function readingOf(point: Point): Reading {
    const fields: Fields = new Map();
    function put(name: string, value: unknown, place?: string): void {
      for (const at of positions.get(name) ?? []) fields.set(at, { value, place });
    }
    put(MEASUREMENT, point.measurement);
    for (const [tag, text] of point.tags) put(tag, text);
    for (const [field, value] of point.fields) {
      const place = `${point.measurement}.${field}`;
      for (const name of [shortName(point, field), field, place]) put(name, value, place);
    }
    return { points: [point], fields };
  }

  const measured = ({ fields }: Reading) => [...fields].filter(([at, { place }]) => at < firstTag && place);

  /** A field that comes again starts another reading. The same name in another measurement is a rival. */
  function merged([first, ...rest]: Reading[]): Reading[] {
    const readings = [first];
    for (const next of rest) {
      const { fields, points } = readings[readings.length - 1];
      if (measured(next).some(([at, { place }]) => fields.get(at)?.place === place)) readings.push(next);
      else {
        points.push(...next.points);
        for (const [at, field] of next.fields) {
          const earlier = fields.get(at);
          if (!earlier) fields.set(at, field);
          else if (at < firstTag) earlier.rival ??= field.place;
        }
      }
    }
    return readings;
  }

  function stampOf({ time: sent, fields }: Point): Stamp {
    if (sent === undefined || (config.time ?? 'time') !== 'time') return { time: fields.get(timeName ?? '') };
    const time = Number(sent);
    if (config.timeUnit) return { time };
    const perSecond = [1, 1e3, 1e6].find((unit) => time >= FIRST_EPOCH * unit && time < LAST_EPOCH * unit) ?? 1e9;
    return { time, seconds: time / perSecond };
  }

  const listed = (points: Point[]) => () =>
    points.flatMap((point) => [...point.fields.keys(), ...point.tags.keys()]).slice(0, MAX_LISTED);
  const deviceOf = ({ fields }: Reading) => keyField && fields.get(firstTag)?.value;

  return (topic, payload, _retained, sink) => {
    const all = pointsIn(payload, sink).map(readingOf);
    const wanted = all.filter((reading) => measured(reading).length > 0);
    const isApart = wanted.length < 2 || rows.namesLists(topic);
    const readings = isApart ? wanted : together(wanted, ({ points }) => points[0], deviceOf).flatMap(merged);
    // Without any, the first line stands for the message, so that the log says what it lacks.
    for (const { points, fields } of readings.length > 0 ? readings : all.slice(0, 1))
      rows.take(topic, fields, stampOf(points[0]), listed(points), sink, points[0].measurement);
  };
}

/** Rows as the decoder would read them. A tag is no reading, even if it is a number. */
function rowsIn(payload: Buffer, { splitBy, keyField }: PayloadConfig): object[] {
  const points = pointsIn(payload, SILENT);
  const deviceOf = (point: Point) => (keyField === MEASUREMENT ? point.measurement : point.tags.get(keyField ?? ''));
  const groups = splitBy ? points.map((point) => [point]) : together(points, (point) => point, deviceOf);
  return groups.map((group) => {
    const [{ measurement, tags, time }] = group;
    const owners = new Map<string, string | null>();
    const fields = group.flatMap((point) =>
      Array.from(point.fields, ([field, value]) => {
        const name = splitBy ? field : shortName(point, field);
        owners.set(name, owners.has(name) && owners.get(name) !== point.measurement ? null : point.measurement);
        return { name, place: `${point.measurement}.${field}`, value };
      }),
    );
    return Object.fromEntries([
      [MEASUREMENT, measurement],
      ...[...tags].filter(([tag, text]) => tag === splitBy || tag === keyField || Number.isNaN(readingIn(text))),
      ...fields.map(({ name, place, value }) => [owners.get(name) === null ? place : name, value]),
      ...(time === undefined ? [] : [['time', Number(time)]]),
    ]);
  });
}

/** InfluxDB's line protocol. Unlike a document, a line says itself which part is its time, and in what unit. */
export const influx = (config: PayloadConfig): PayloadFormat => ({
  create: influxDecoder,
  takes: [...JOIN_SETTINGS, 'time', 'timeUnit', 'keyField', 'splitBy'],
  offer: (payload) => rowsIn(payload, config),
});
