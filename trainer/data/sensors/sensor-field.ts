import { levelsOf } from '../../../runtime/payloads/bare-values.ts';
import { namesMotion, namesSensor, sensorFinder } from '../../../runtime/readings/sensor-names.ts';
import { NO_FIELD } from '../../../runtime/readings/sorting.ts';
import { UsageError } from '../../../schemas/errors.ts';
import { LIST_NAME } from '../../../schemas/payload-config.ts';
import { listNames, quote } from '../../base/messages.ts';
import { matchNames, unknownColumn } from '../columns/match-columns.ts';
import { GROUP_NAME, wordsOf } from '../table/column-profile.ts';
import { type OpenOptions, wantsWindows } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import { decimalOf } from '../text/decimal.ts';
import { isLoneValue } from './sensor-columns.ts';
import type { Sheet } from './sheet.ts';
import type { Survey } from './survey.ts';

const SENSOR = /^sensor( type)?$/;
const MAY_NAME_SENSOR =
  /^((sensor|series|metric|measurement|channel|variable|parameter|signal|field|tag|stream)( (name|type|id))?|name|type|key|source|entity id|topic|recording)$/;
const LEADING_ROWS = 200;

export const isTopic = (text: string) => text.includes('/');

/** The level of a topic that names a sensor, or else its last. Any other text is the name itself. */
export function levelIn(text: string, names: (level: string) => boolean): string {
  const levels = levelsOf(text);
  return levels.findLast(names) ?? levels[levels.length - 1];
}

/** The column that may name the sensors. It takes the whole file to tell whether it does. */
export async function candidateIn(table: Table, options: OpenOptions): Promise<string | undefined> {
  const { splitBy, model, label = [], ignore = [], keep = [], categorical = [] } = options;
  const { columns, path } = table;
  if (splitBy !== undefined && splitBy !== LIST_NAME && !NO_FIELD.includes(splitBy)) {
    const column = matchNames(table, [splitBy]).get(splitBy);
    // `record` has put the sensors into columns of their own.
    if (column !== undefined || model || columns.slice(0, 2).join() === 'recording,device') return column;
    throw unknownColumn('split-by', splitBy, table);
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
  const hasWords = (name: string) => rows.some((row) => namesSensor(levelIn(row[columns.indexOf(name)], namesSensor)));
  return suiting.find(hasWords) ?? suiting.find((name) => SENSOR.test(wordsOf(name))) ?? suiting[0];
}

/** Whether the leading rows leave it open that the field names sensors, so that the survey is worth its time. */
export function isWorthSurvey(sheet: Sheet, field: number, options: OpenOptions): boolean {
  const values = new Set(sheet.rows.map((row) => levelIn(row[field], namesSensor)));
  const isPlain = SENSOR.test(wordsOf(sheet.table.columns[field])) && wantsWindows(options);
  return isPlain || (isLoneValue(sheet) && sheet.time >= 0) || [...values].some(namesSensor);
}

/** Without it, the file would have no labels. */
function isOnlyLabel({ table, label }: Sheet, field: string, options: OpenOptions): boolean {
  const { labels, labelFrom, labelPattern, files = [], task } = options;
  const hasOthers = label >= 0 || (labels ?? labelFrom ?? labelPattern) !== undefined || files.length > 1;
  return !hasOthers && task !== 'cluster' && table.columns.at(-1) === field;
}

/** Whether the field's values are sensors of one thing, and not recordings, devices or classes. It says so if in doubt. */
export function areSensors(
  sheet: Sheet,
  field: string,
  names: string[],
  { seen, areParallel }: Survey,
  options: OpenOptions,
): boolean {
  const isTimed = sheet.time >= 0;
  const together = seen.filter((own) => seen.some((other) => other !== own && own.tempo.overlaps(other.tempo)));
  if (names.length < 2 || (isTimed && together.length < seen.length / 2) || isOnlyLabel(sheet, field, options))
    return false;
  if (names.some(namesMotion) && names.filter(namesSensor).length > 1) return true;
  const areKnown = names.every(namesSensor);
  if (!areParallel || (!areKnown && seen.some(({ firstLabel }) => firstLabel !== seen[0].firstLabel))) return false;
  const isPlain = SENSOR.test(wordsOf(field)) && wantsWindows(options);
  const isSimultaneous = isTimed && (areKnown || seen[0].tempo.isDated);
  const areDevices =
    GROUP_NAME.test(wordsOf(field)) || new Set(names.map((name) => name.replace(/\d+/g, ''))).size === 1;
  // In a labelled table, each row is an example as it stands, and the field is a category.
  const areSeries = isLoneValue(sheet) && !areDevices && (wantsWindows(options) || sheet.label < 0);
  const isJoined = isPlain || (isSimultaneous && (areKnown || areSeries));
  const told = `${sheet.table.path}: ${listNames(names, 4)} in ${quote(field)} are taken for`;
  const flag = `--split-by ${quote(field === 'recording' ? 'topic' : field)}`;
  if (isJoined)
    options.onWarning?.(
      `${told} sensors, which are joined by time; if they are devices or recordings, give --recording ${quote(field)}`,
    );
  else if (isSimultaneous)
    options.onWarning?.(`${told} no sensors; if they are, and are to be joined by time, give ${flag}`);
  return isJoined;
}
