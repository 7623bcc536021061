// Which columns are which sensor's inputs, and what they are called once joined.
import { columnName, inputName } from '../../../runtime/readings/sensor-names.ts';
import { matchNames } from '../columns/match-columns.ts';
import type { OpenOptions } from '../table/options.ts';
import type { SensorColumns } from './joined-table.ts';
import type { Sheet } from './sheet.ts';

/** A lone column with such a name is the sensor's value. */
export const isLoneValue = ({ table, inputs }: Sheet) =>
  inputs.length === 1 && /^(_?value|val|state|reading|payload|column \d+|c0)$/i.test(table.columns[inputs[0]]);

/** A sensor whose inputs are named after it. */
export function sensorIn(sheet: Sheet, name: string, columns = sheet.inputs): SensorColumns {
  const nameOf = (at: number) => (isLoneValue(sheet) ? name : inputName(name, sheet.table.columns[at]));
  return { name, sheet, inputs: columns.map((at) => [nameOf(at), at]) };
}

/** The model's sensors, each with the columns that its sheet has for it. What is lacking is reported when all is joined. */
export function modelSensors({ model }: OpenOptions, sheetFor: (sensor: number) => Sheet): SensorColumns[] {
  return (model?.readings?.sensors ?? []).map(({ name, inputs }, sensor) => {
    const sheet = sheetFor(sensor);
    const wanted = inputs.map((input) => model?.inputs[input] as string);
    const matches = matchNames(sheet.table, [...wanted, ...wanted.map((input) => columnName(name, input))], []);
    const found = wanted.flatMap((input): SensorColumns['inputs'] => {
      const column = matches.get(input) ?? matches.get(columnName(name, input));
      if (column !== undefined) return [[input, sheet.table.columns.indexOf(column)]];
      return input === name && isLoneValue(sheet) ? [[input, sheet.inputs[0]]] : [];
    });
    return { name, sheet, inputs: found };
  });
}

/** Parts the sensors that --ignore names, whole or by all their inputs, from the rest. */
export function withoutIgnored<Sensor extends SensorColumns>(all: Sensor[], { ignore = [], model }: OpenOptions) {
  const isIgnored = ({ name, inputs }: Sensor) =>
    !model && (ignore.includes(name) || inputs.every(([input]) => ignore.includes(input)));
  const names = all.filter(isIgnored).flatMap(({ name, inputs }) => [name, ...inputs.map(([input]) => input)]);
  return {
    sensors: all.filter((sensor) => !isIgnored(sensor)),
    ignored: ignore.filter((name) => names.includes(name)),
  };
}
