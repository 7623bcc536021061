// One file whose rows each name their sensor: in a field, or in a level of a topic.
import { without } from '../../../runtime/payloads/bare-values.ts';
import { namesMotion, SENSOR_WORD, sensorFinder } from '../../../runtime/readings/sensor-names.ts';
import { NO_FIELD } from '../../../runtime/readings/sorting.ts';
import { UsageError } from '../../../schemas/errors.ts';
import { LIST_NAME } from '../../../schemas/payload-config.ts';
import { MAX_SENSORS } from '../../../schemas/reading-rules.ts';
import { suggestion } from '../../../schemas/suggest.ts';
import { errorAt, listNames, plural, quote } from '../../base/messages.ts';
import { matchNames } from '../columns/match-columns.ts';
import { wordsOf } from '../table/column-profile.ts';
import { type OpenOptions, wantsWindows } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import { decimalOf } from '../text/decimal.ts';
import type { Open } from './join-files.ts';
import { joinedTable } from './joined-table.ts';
import type { Split } from './reports.ts';
import { isLoneValue, modelSensors, sensorIn, withoutIgnored } from './sensor-columns.ts';
import { type Sheet, sheetOf } from './sheet.ts';
import { reopenable, reportsIn, type Seen, survey } from './survey.ts';
import { ruleFor } from './tempo.ts';

const SENSOR = /^sensor( type)?$/;
const MAY_NAME_SENSOR =
  /^((sensor|series|metric|measurement|channel|variable|parameter|signal|field|tag|stream)( (name|type|id))?|name|type|key|source|entity id|topic|recording)$/;
const LEADING_ROWS = 200;
const MAX_REMEMBERED = 10_000;
const LEAST_EPOCH = 1e9;

const isTopic = (text: string) => text.includes('/');
const isSensorWord = (text: string) => SENSOR_WORD.exec(text)?.[0] === text || namesMotion(text);

/** The same few texts come in every row. */
function remembering<Answer>(answer: (text: string) => Answer): (text: string) => Answer {
  const answers = new Map<string, Answer>();
  return (text) => {
    if (answers.size > MAX_REMEMBERED) answers.clear();
    if (!answers.has(text)) answers.set(text, answer(text));
    return answers.get(text) as Answer;
  };
}

/** The level of a topic that names a sensor, or else its last. Any other text is the name itself. */
function levelIn(text: string, names: (level: string) => boolean): string {
  const levels = text.replace(/\/state$/, '').split('/');
  return levels.findLast(names) ?? levels[levels.length - 1];
}

/** The column that may name the sensors. It takes the whole file to tell whether it does. */
async function candidateIn(table: Table, options: OpenOptions): Promise<string | undefined> {
  const { splitBy, model, label = [], ignore = [], keep = [], categorical = [] } = options;
  const { columns, path } = table;
  if (splitBy !== undefined && splitBy !== LIST_NAME && !NO_FIELD.includes(splitBy)) {
    const column = matchNames(table, [splitBy]).get(splitBy);
    // `record` has put the sensors into columns of their own.
    if (column !== undefined || model || columns.slice(0, 2).join() === 'recording,device') return column;
    const lack = `${path} has no column ${quote(splitBy)}${suggestion(splitBy, columns)}`;
    throw new UsageError(`--split-by: ${lack}; its columns are ${listNames(columns)}`);
  }
  const given = model
    ? []
    : [...label, ...ignore, ...keep, ...categorical, options.recording, options.group, options.keyField];
  const named = columns.filter(
    (name) => !given.includes(name) && (name === model?.readings?.splitBy || MAY_NAME_SENSOR.test(wordsOf(name))),
  );
  const rows = named.length > 0 ? await table.peek(LEADING_ROWS) : [];
  const find = sensorFinder(model?.readings?.sensors?.map(({ name }) => name) ?? []);
  const suiting = named.filter((name) => {
    const values = [...new Set(rows.map((row) => row[columns.indexOf(name)]))];
    if (values.length === 0 || (name === 'recording' && !values.every(isTopic))) return false;
    if (model)
      return name === model.readings?.splitBy || values.some((text) => text.split('/').some((own) => find(own) >= 0));
    if (splitBy === 'topic') return values.every(isTopic);
    return values.every((text) => text !== '' && Number.isNaN(decimalOf(text)));
  });
  if (splitBy === 'topic' && !model && suiting.length === 0)
    throw new UsageError(`--split-by topic: ${path} has no column of topics; name the sensors' column instead`);
  const hasWords = (name: string) =>
    rows.some((row) => isSensorWord(levelIn(row[columns.indexOf(name)], isSensorWord)));
  return suiting.find(hasWords) ?? suiting.find((name) => SENSOR.test(wordsOf(name))) ?? suiting[0];
}

/** Whether the leading rows leave it open that the field names sensors, so that the survey is worth its time. */
function isWorthSurvey(sheet: Sheet, field: number, options: OpenOptions): boolean {
  const values = new Set(sheet.rows.map((row) => levelIn(row[field], isSensorWord)));
  const isPlain = SENSOR.test(wordsOf(sheet.table.columns[field])) && wantsWindows(options);
  return isPlain || (isLoneValue(sheet) && sheet.time >= 0) || [...values].some(isSensorWord);
}

/** Whether the field's values are sensors of one thing, and not recordings, devices or classes. It says so if in doubt. */
function areSensors(sheet: Sheet, field: string, names: string[], seen: Seen[], options: OpenOptions): boolean {
  if (names.length < 2) return false;
  const isTimed = sheet.time >= 0;
  const together = seen.filter((own) => seen.some((other) => other !== own && own.tempo.overlaps(other.tempo)));
  if (
    (isTimed && together.length < seen.length / 2) ||
    (sheet.label >= 0 && seen.some((own) => own.firstLabel !== seen[0].firstLabel) && !names.every(isSensorWord))
  )
    return false;
  if (names.some(namesMotion)) return true;
  const areNumbered = new Set(names.map((name) => name.replace(/\d+/g, ''))).size === 1;
  const isSimultaneous = isTimed && (seen[0].tempo.first >= LEAST_EPOCH || names.every(isSensorWord));
  const isPlain = SENSOR.test(wordsOf(field)) && wantsWindows(options);
  const isJoined = isPlain || (isSimultaneous && !areNumbered && (isLoneValue(sheet) || names.every(isSensorWord)));
  if (isJoined || isSimultaneous) {
    const [is, otherwise] = isJoined
      ? ['sensors, which are joined by time', `devices or recordings, give --recording ${quote(field)}`]
      : [
          'no sensors',
          `sensors to be joined by time, give --split-by ${quote(field === 'recording' ? 'topic' : field)}`,
        ];
    options.onWarning?.(
      `${sheet.table.path}: ${listNames(names, 4)} in ${quote(field)} are taken for ${is}; if they are ${otherwise}`,
    );
  }
  return isJoined;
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
  const namesSensor = known ? (level: string) => findKnown(level) >= 0 : isSensorWord;
  const nameIn = hasTopics ? remembering((text) => levelIn(text, namesSensor)) : (text: string) => text;
  const splitting =
    (find: (name: string, line: number) => number): Split =>
    (row, report) => {
      const text = row.text(field);
      const name = nameIn(text);
      const sensor = find(name, row.line);
      if (sensor >= 0) report(sensor, hasTopics ? without(name, text) || 'device' : undefined);
    };

  const file = await reopenable(sheet, path, options, open);
  const numbers = new Map<string, number>();
  const numberOf = (name: string, line: number) => {
    if (numbers.size > MAX_SENSORS && isSettled)
      throw errorAt(table.path, line, `there are over ${MAX_SENSORS} sensors; check --split-by`, column);
    if (name !== '' && numbers.size <= MAX_SENSORS && !numbers.has(name)) numbers.set(name, numbers.size);
    return numbers.get(name) ?? -1;
  };
  const found = await survey(file, splitting(known ? findKnown : numberOf), options);
  const names = [...numbers.keys()];
  if (!isSettled && (names.length > MAX_SENSORS || !areSensors(sheet, column, names, found.seen, options)))
    return undefined;

  const all = known
    ? modelSensors(options, () => sheet)
    : names.map((name, at) =>
        sensorIn(
          sheet,
          name,
          sheet.inputs.filter((input) => found.seen[at].columns.has(input)),
        ),
      );
  const { sensors, ignored } = withoutIgnored(all, options);
  if (sensors.length === 0)
    throw new UsageError(`${table.path}: no sensor in ${quote(column)} has readings; check --split-by`);
  const tempos = known ? [] : sensors.map((sensor) => found.seen[all.indexOf(sensor)].tempo);
  const used = new Map(sensors.map(({ name }, at) => [name, at]));
  const others = new Set<string>();
  const findOrNote = (name: string) => {
    const sensor = used.get(name) ?? findKnown(name);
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
  const rule = ruleFor(tempos, options);
  return joinedTable(
    { sensors, rule, ignored, splitBy: column, hasTopics, reports: reportsAndOthers(), close },
    options,
  );
}
