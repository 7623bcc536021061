// One file whose rows each name their sensor: in a field, or in a level of a topic.

import { deviceBeside } from '../../../runtime/payloads/bare-values.ts';
import { isPosition, namesSensor, sensorFinder } from '../../../runtime/readings/sensor-names.ts';
import { UsageError } from '../../../schemas/errors.ts';
import { MAX_SENSORS } from '../../../schemas/reading-rules.ts';
import { listNames, plural, quote } from '../../base/messages.ts';
import { spellingOf } from '../table/column-profile.ts';
import type { OpenOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import type { Open } from './join-files.ts';
import { joinedTable } from './joined-table.ts';
import type { Split } from './reports.ts';
import { modelSensors, sensorIn, withoutIgnored } from './sensor-columns.ts';
import { areSensors, candidateIn, isTopic, isWorthSurvey, levelIn } from './sensor-field.ts';
import { sheetOf } from './sheet.ts';
import { reopenable, reportsIn, survey } from './survey.ts';
import { ruleFor } from './tempo.ts';

const MAX_REMEMBERED = 10_000;
const LEAST_REPORTS = 3;

/** The same few texts come in every row. */
function remembering<Answer>(answer: (text: string) => Answer): (text: string) => Answer {
  const answers = new Map<string, Answer>();
  return (text) => {
    if (answers.size > MAX_REMEMBERED) answers.clear();
    if (!answers.has(text)) answers.set(text, answer(text));
    return answers.get(text) as Answer;
  };
}

/** Undefined if the table is not laid out so. */
export async function joinByField(
  table: Table,
  path: string,
  options: OpenOptions,
  open: Open,
): Promise<Table | undefined> {
  const column = await candidateIn(table, options);
  if (column === undefined) return undefined;
  const field = table.columns.indexOf(column);
  const known = options.model?.readings?.sensors?.map(({ name }) => name);
  const isSettled = known !== undefined || options.splitBy !== undefined;
  const sheet = await sheetOf(table, options, [column]);
  if (!isSettled && !isWorthSurvey(sheet, field, options)) return undefined;
  const hasTopics = sheet.rows.every((row) => isTopic(row[field])) && sheet.owners.length === 0;
  const findKnown = remembering(sensorFinder(known ?? []));
  const isSensorLevel = known ? (level: string) => findKnown(level) >= 0 : namesSensor;
  const nameIn = hasTopics ? remembering((text) => levelIn(text, isSensorLevel)) : (text: string) => text;
  const splitting =
    (find: (name: string) => number): Split =>
    (row, report) => {
      const text = row.text(field);
      const name = nameIn(text);
      const sensor = find(name);
      if (sensor >= 0) report(sensor, hasTopics ? deviceBeside(name, text) : undefined);
    };

  const file = await reopenable(sheet, path, options, open);
  const names: string[] = [];
  const findNew = remembering((name) => {
    const same = names.findIndex(
      (own) => own === name || (/\p{L}/u.test(name) && spellingOf(own) === spellingOf(name)),
    );
    return same >= 0 || name === '' || names.length > MAX_SENSORS ? same : names.push(name) - 1;
  });
  const found = await survey(file, splitting(known ? findKnown : findNew), options);
  if (names.length > MAX_SENSORS && isSettled)
    throw new UsageError(`${table.path}: ${quote(column)} names over ${MAX_SENSORS} sensors; check --split-by`);
  if (!isSettled && (names.length > MAX_SENSORS || !areSensors(sheet, column, names, found, options))) return undefined;

  const all = known
    ? modelSensors(options, () => sheet)
    : names.map((name, at) =>
        sensorIn(
          sheet,
          name,
          sheet.inputs.filter((input) => found.seen[at].columns.has(input)),
        ),
      );
  // A few stray rows, such as one of totals, would leave every reading without one sensor.
  const least = Math.min(LEAST_REPORTS, found.seen.reduce((most, { tempo }) => Math.max(most, tempo.count), 0) / 8);
  const usual = all.filter(
    ({ name }, at) => known || options.hold || (found.seen[at].tempo.count >= least && !isPosition(name)),
  );
  const { sensors, ignored } = withoutIgnored(usual, options);
  if (sensors.length === 0)
    throw new UsageError(`${table.path}: no sensor in ${quote(column)} has readings; check --split-by`);
  const tempos = known ? [] : sensors.map((sensor) => found.seen[all.indexOf(sensor)].tempo);
  const positions = all.map((sensor) => sensors.indexOf(sensor));
  const others = new Set<string>();
  const findOrNote = (name: string) => {
    const sensor = positions[(known ? findKnown : findNew)(name)] ?? -1;
    if (sensor < 0 && others.size <= MAX_SENSORS && !ignored.includes(name)) others.add(name);
    return sensor;
  };
  const { reports, close } = await reportsIn(file, splitting(findOrNote), sensors.length, found);
  async function* reportsAndOthers() {
    yield* reports;
    const list = listNames([...others], 8);
    if (others.size > 0)
      options.onWarning?.(`${table.path}: left out the rows of ${plural(others.size, 'other sensor')}: ${list}`);
  }
  const { label, ignore, keep, recording, group, keyField, model } = options;
  const named = [label, ignore, keep, recording, group, keyField, model?.roles.label].flat();
  const isUsed = (at: number) =>
    positions.some((position, sensor) => position >= 0 && found.seen[sensor]?.columns.has(at));
  const foreign = table.columns.filter((name, at) => !named.includes(name) && !isUsed(at));
  const rule = ruleFor(tempos, options);
  return joinedTable(
    { sensors, rule, ignored, foreign, splitBy: column, hasTopics, reports: reportsAndOthers(), close },
    options,
  );
}
