import { LIST_NAME, type PayloadConfig } from '../../schemas/payload-config.ts';
import type { ReadingRules, Sensor } from '../../schemas/reading-rules.ts';
import { groupBy } from '../base/lists.ts';
import type { Fields } from '../payloads/setup.ts';
import { columnName, SENSOR_FIELDS, sensorFinder } from './sensor-names.ts';

/** In place of a field: a level of the topic, or a file's name. Both are always tried. */
export const NO_FIELD = ['topic', 'file', 'none'];

/** Inputs named SENSOR.column are of that sensor, and any other is one by itself. */
export function sensorsByName(inputs: readonly string[], byPrefix: boolean): Sensor[] {
  const sensors = groupBy(inputs.keys(), (input) => (byPrefix ? inputs[input].split('.')[0] : inputs[input]));
  return Array.from(sensors, ([name, own]) => ({ name, inputs: own }));
}

/** The settings go before what the model stores. `--join` asks for values in the order of their arrival. */
export function settledRules(
  config: PayloadConfig,
  inputs: readonly string[],
  stored: ReadingRules = {},
): ReadingRules {
  const { keyField = stored.keyField, splitBy = stored.splitBy, maxAge = stored.maxAge, sampleRate } = config;
  if (config.join || splitBy === 'none') return { keyField };
  const rules = { ...stored, keyField, splitBy, maxAge, period: sampleRate ? 1 / sampleRate : stored.period };
  if (stored.sensors || !(splitBy || sampleRate)) return rules;
  return { ...rules, sensors: sensorsByName(inputs, splitBy !== undefined), lead: splitBy ? 0 : undefined };
}

/** Tells which device and which sensor a record is of, from the fields that were sought for that. */
export class Sorter {
  /** As in `Setup`. */
  readonly names: string[];
  readonly firstTag: number;
  private readonly sensors: Sensor[];
  private readonly find: (text: unknown) => number;
  /** For each input, the position of the name that its sensor's own records give it, and whether it is only its. */
  private readonly columns: number[] = [];
  private readonly isUnique: boolean[];

  constructor(
    private readonly inputs: readonly string[],
    modelInputs: readonly string[],
    private readonly rules: ReadingRules,
  ) {
    const { sensors = [], keyField, splitBy } = rules;
    const names = [...inputs];
    for (const { name, inputs: own } of sensors) {
      for (const input of own) {
        const column = inputs[input] === modelInputs[input] ? columnName(name, inputs[input]) : inputs[input];
        this.columns[input] = names.includes(column) ? names.indexOf(column) : names.push(column) - 1;
      }
    }
    const isField = (path: string | undefined): path is string =>
      !!path && path !== LIST_NAME && !NO_FIELD.includes(path);
    const tags = [keyField, ...(sensors.length > 0 ? [splitBy, ...SENSOR_FIELDS] : [])].filter(isField);
    this.sensors = sensors;
    this.firstTag = names.length;
    this.names = [...names, ...new Set(tags)];
    this.find = sensorFinder(sensors.map(({ name }) => name));
    this.isUnique = this.columns.map((column) => this.columns.indexOf(column) === this.columns.lastIndexOf(column));
  }

  /** The device's name, if the rules say that the record has it. Null if it does not. */
  keyIn(fields: Fields, list: string | undefined): string | null | undefined {
    const { keyField } = this.rules;
    if (keyField === undefined) return undefined;
    const field = fields.get(this.firstTag);
    const key = keyField === LIST_NAME ? list : field?.rival === undefined && field?.value;
    return (typeof key === 'string' && key !== '') || typeof key === 'number' ? `${key}` : null;
  }

  /** The last level of a topic that names a sensor. */
  sensorLevel(topic: string): string | undefined {
    return topic.split('/').findLast((level) => this.find(level) >= 0);
  }

  /** Whether the record says that it is of a sensor which the model does not use. */
  isForeign(fields: Fields): boolean {
    const named =
      this.sensors.length > 0 ? fields.get(this.names.lastIndexOf(this.rules.splitBy as string)) : undefined;
    return named !== undefined && this.find(named.value) < 0;
  }

  /** The record's values by input. Short names count for the sensor that a field, its list, its nest or `level` names. */
  inputsIn(fields: Fields, list: string | undefined, level: string | undefined): Fields {
    const { inputs, firstTag, columns } = this;
    const tags = this.names.slice(firstTag).map((_, at) => fields.get(firstTag + at)?.value);
    const nests = [...fields].flatMap(([at, { place }]) => (at < firstTag && place?.split('.').slice(0, -1)) || []);
    const hints = [
      ...tags.slice(this.rules.keyField && this.rules.keyField !== LIST_NAME ? 1 : 0),
      list,
      ...nests,
      level,
    ];
    const sensor = this.sensors[hints.map(this.find).find((at) => at >= 0) ?? -1];
    const found: Fields = new Map();
    for (let input = 0; input < inputs.length; input++) {
      const isOwn = sensor
        ? sensor.inputs.includes(input)
        : this.isUnique[input] && this.names[columns[input]] !== 'value';
      // --field may give two sensors' inputs one path.
      const isShared = !this.isUnique[input] && inputs[input] === this.names[columns[input]] && this.sensors.length > 0;
      const field = (isShared ? undefined : fields.get(input)) ?? (isOwn ? fields.get(columns[input]) : undefined);
      // In a row of sparse columns, the other sensors' cells are empty.
      if (field && (this.sensors.length === 0 || (field.value !== null && field.value !== ''))) found.set(input, field);
    }
    return found;
  }
}
