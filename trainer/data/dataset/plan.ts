// What the leading rows of the first file settle for all.
import { defaultRecipe } from '../../../runtime/signal/features/features.ts';
import { TwinedgeError, UsageError } from '../../../schemas/errors.ts';
import type { ReadingRules } from '../../../schemas/reading-rules.ts';
import { MAX_CHANNELS } from '../../../schemas/signal.ts';
import { targetOf } from '../../../schemas/tasks.ts';
import { listNames } from '../../base/messages.ts';
import type { MissingRule } from '../columns/input-cells.ts';
import { type Guess, guessRoles, recordingKeys } from '../columns/roles.ts';
import type { Clock } from '../samples/clock.ts';
import { type SampleFile, withRoles } from '../samples/samples.ts';
import { doubtAbout, type Length, windowSpec } from '../samples/window-spec.ts';
import type { Layout } from '../table/layout.ts';
import type { OpenOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import { settleUnit } from '../table/time-unit.ts';
import { InputColumns } from './input-columns.ts';

interface Plan {
  first: SampleFile;
  layout: Layout;
  guess: Guess;
  inputColumns: InputColumns;
}

function clockOf(table: Table, rows: string[][], { inputs, roles }: Guess, options: OpenOptions): Clock | undefined {
  const { path, columns, joined } = table;
  if (roles.time === undefined) return undefined;
  const timeColumn = columns.indexOf(roles.time);
  const channels = inputs.map((name) => columns.indexOf(name));
  const clock = {
    path,
    column: roles.time,
    inputs,
    times: rows.map((row) => row[timeColumn]),
    recordings: recordingKeys(table, rows, roles),
    readings: rows.map((row) => channels.map((column) => row[column]).join(';')),
  };
  return { ...clock, unit: joined && timeColumn === 0 ? joined.unit : settleUnit(clock, options) };
}

/** `asked` is what --window and --hop give. Rows that are windows have a length of their own. */
export async function planFrom(
  table: Table,
  options: OpenOptions & { onMissing?: MissingRule },
  asked: { window?: Length; hop?: Length },
): Promise<Plan> {
  const { path, columns, windowSize } = table;
  const { onMissing: missing, keyField } = options;
  const { window = windowSize ? { flag: 'window', text: 'row', samples: windowSize } : undefined, hop } = asked;
  if (options.channels !== undefined && !windowSize) throw new UsageError('--channels is for --window row; give both');
  const rows = await table.peek();
  if (rows.length === 0) throw new TwinedgeError(`${path}: there are no rows below the header; add some`);
  const guess = guessRoles(table, rows, options, window ? 'windows' : 'table');
  const { task, inputs, roles } = guess;
  if (targetOf(task) === 'flags' && roles.label.length === 0) {
    throw new TwinedgeError(
      `${path} has no 0/1 column named like y_hot among ${listNames(columns)}; give each label one, and name them with --label`,
    );
  }
  if (targetOf(task) === 'none' && inputs.length === 0) {
    throw new TwinedgeError(`${path} has no input column among ${listNames(columns)}; name one with --keep`);
  }
  if (inputs.length === 0 || (roles.label.length === 0 && targetOf(task) !== 'none')) {
    throw new TwinedgeError(
      `${path} has no ${roles.label.length === 0 ? 'label' : 'input'} column among ${listNames(columns)}; ` +
        'it needs a label (--label) and a column of numbers that is no id or time (--keep)',
    );
  }
  const layout: Layout = { task, inputs, roles };
  layout.readings = readingRulesOf(table, layout, keyField);
  if (options.missing?.length) layout.missing = options.missing;
  const inputColumns = new InputColumns(guess, window ? 'drop' : missing);
  const plan = { first: withRoles(table, inputs, roles, inputColumns.cellRules), layout, guess, inputColumns };
  if (!window) return plan;
  layout.columns = inputColumns.booleans;
  if (inputs.length > MAX_CHANNELS) {
    throw new TwinedgeError(`${path} has ${inputs.length} channels; with --window, --ignore all but ${MAX_CHANNELS}`);
  }
  const clock = clockOf(table, rows, guess, options);
  const spec = windowSpec(window, hop ?? window, clock, options.sampleRate ?? table.sampleRate);
  layout.stream = { window: spec, features: defaultRecipe(inputs) };
  const doubt = clock && !options.timeUnit && doubtAbout(clock, spec, inputs);
  if (doubt) guess.warnings.push(doubt);
  return plan;
}

/** What `run` needs in order to make the same readings of these inputs. Undefined if it needs nothing. */
export function readingRulesOf(
  { joined }: Table,
  { inputs, stream }: Layout,
  keyField?: string,
): ReadingRules | undefined {
  if (!joined) return keyField === undefined ? undefined : { keyField };
  const { lead, period, maxAge, splitBy, unit } = joined;
  // A column that belongs to no sensor comes with the leading one.
  const ownerOf = (name: string) => {
    const owner = joined.sensors.findIndex(({ columns }) => columns.includes(name));
    return owner < 0 ? (lead ?? 0) : owner;
  };
  const all = joined.sensors.map(({ name }, at) => ({
    name,
    inputs: [...inputs.keys()].filter((input) => ownerOf(inputs[input]) === at),
  }));
  const sensors = all.filter((sensor) => sensor.inputs.length > 0);
  const leader = lead === undefined ? undefined : Math.max(0, sensors.indexOf(all[lead]));
  return { keyField, splitBy, sensors, lead: leader, period, maxAge, unit: stream ? undefined : unit };
}
