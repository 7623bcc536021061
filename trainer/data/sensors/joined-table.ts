// Sensors' reports as a table with a row for each reading, joined as `run` joins messages.

import { type JoinState, roundOf, startJoin, TimeJoin } from '../../../runtime/readings/time-join.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { type JoinRule, MAX_SENSORS } from '../../../schemas/reading-rules.ts';
import { errorAt, listNames, plural, quote } from '../../base/messages.ts';
import { type Block, blockTable } from '../formats/blocks.ts';
import { Dropped } from '../table/dropped.ts';
import type { OpenOptions } from '../table/options.ts';
import { MAX_RECORDINGS, type Table, unnamed } from '../table/table.ts';
import type { Report, Reports } from './reports.ts';
import { type Sheet, timeWriter } from './sheet.ts';

const BLOCK_ROWS = 4096;

export interface SensorColumns {
  name: string;
  sheet: Sheet;
  /** Each input's name in the joined table, and its position in the sheet. */
  inputs: [name: string, at: number][];
}

export interface JoinPlan {
  sensors: SensorColumns[];
  rule: JoinRule;
  /** The column that named each row's sensor. */
  splitBy?: string;
  /** That column holds topics, and what is left of each without the sensor's level names the recording. */
  hasTopics?: boolean;
  /** Names that stay as empty columns, so that --ignore finds them. */
  ignored?: string[];
  /** Columns that only the rows of other sensors fill. */
  foreign?: string[];
  reports: Reports;
  close(): Promise<unknown>;
}

interface Reading {
  time: string | number;
  /** The report that made it, or else the latest. */
  own: Report;
  reports: (Report | undefined)[];
}

/** A column of the joined table. Without a `sensor`, it comes from whichever report made the reading. */
interface Source {
  name: string;
  sensor?: number;
  cell(report: Report, reading: Reading): string | number;
}

/** The time, the inputs, and then all other columns once, such as the label. */
function sourcesOf(
  { sensors, rule, splitBy, hasTopics, ignored = [], foreign = [] }: JoinPlan,
  asked: string | undefined,
): Source[] {
  const { sheet: lead } = sensors[rule.lead ?? 0];
  const sources = new Map<string, Source>();
  const add = (source: Source) => sources.has(source.name) || sources.set(source.name, source);
  const clock = lead.table.columns[lead.time];
  if (lead.time >= 0)
    add({ name: clock === unnamed(lead.time) && clock !== asked ? 'time' : clock, cell: (_, { time }) => time });
  if (hasTopics) add({ name: 'recording', cell: ({ device }) => device ?? '' });
  for (const name of ignored) add({ name, cell: () => '' });
  for (const [sensor, { inputs, sheet }] of sensors.entries()) {
    for (const [name, at] of inputs) {
      if (sources.has(name)) throw new TwinedgeError(`${sheet.table.path}: ${quote(name)} is there twice; rename one`);
      add({ name, sensor, cell: ({ cells }) => cells[at] });
    }
  }
  for (const sheet of new Set([lead, ...sensors.map(({ sheet }) => sheet)])) {
    const owners = sensors.filter((own) => own.sheet === sheet);
    const sensor = owners.length === sensors.length ? undefined : sensors.indexOf(owners[0]);
    const used = new Set(owners.flatMap(({ inputs }) => inputs.map(([, at]) => at)));
    for (const [at, name] of sheet.table.columns.entries()) {
      if (at !== sheet.time && name !== splitBy && !foreign.includes(name) && !used.has(at))
        add({ name, sensor, cell: ({ cells }) => cells[at] });
    }
  }
  return [...sources.values()];
}

interface Recording {
  state: JoinState<Report>;
  join: TimeJoin<Report>;
}

async function* readingsOf({ sensors, rule, reports }: JoinPlan, options: OpenOptions): AsyncGenerator<Reading[]> {
  const { sheet: lead } = sensors[rule.lead ?? 0];
  const write = timeWriter(lead);
  const recordings = new Map<string, Recording>();
  const readings: Reading[] = [];
  const [early, untimed] = [new Dropped(lead.table.path), new Dropped(lead.table.path)];
  const drop = (dropped: Dropped, { line, sensor }: Report) =>
    dropped.add(line, undefined, sensors[sensor].sheet.table.path);
  let complete = 0;
  function start({ owner, line }: Report): Recording {
    if (recordings.size === MAX_RECORDINGS)
      throw errorAt(lead.table.path, line, `a file holds at most ${plural(MAX_RECORDINGS, 'recording')}; split it`);
    const state = startJoin<Report>(sensors.length);
    let hasBegun = false;
    const join = new TimeJoin<Report>({ ...rule, isPatient: true }, state, (seconds, all, made) => {
      const own = made ?? all.reduce((a, b) => (b && !(a && a.seconds > b.seconds) ? b : a));
      const isComplete = !all.includes(undefined);
      hasBegun ||= isComplete;
      if (isComplete) complete++;
      if (!own) return;
      if (!hasBegun) return drop(early, own);
      const isWritten = made && sensors[made.sensor].sheet === lead;
      readings.push({ time: isWritten ? made.cells[lead.time] : write(seconds), own, reports: all });
    });
    return recordings.set(owner, { state, join }).get(owner) as Recording;
  }
  for await (const batch of reports) {
    options.signal?.throwIfAborted();
    for (const report of batch) {
      const { state, join } = recordings.get(report.owner) ?? start(report);
      if (lead.time < 0) join.push(report.sensor, roundOf(state, [report.sensor], (state.newest ?? 0) + 1), report);
      else if (Number.isNaN(report.seconds)) drop(untimed, report);
      else join.push(report.sensor, report.seconds, report);
      if (readings.length >= BLOCK_ROWS) yield readings.splice(0);
    }
    yield readings.splice(0);
  }
  for (const { join } of recordings.values()) join.flush();
  if (complete === 0 && recordings.size > 0) {
    throw new TwinedgeError(
      `${lead.table.path}: the sensors ${listNames(sensors.map(({ name }) => name))} never all have a value at one ` +
        'time; give them one clock and the same recordings, raise --max-age, or --ignore a sensor',
    );
  }
  yield readings;
  early.report('from before every sensor had reported', options.onWarning);
  untimed.report('without a time', options.onWarning);
}

export function joinedTable(plan: JoinPlan, options: OpenOptions): Table {
  const { sensors, rule, splitBy, hasTopics } = plan;
  const { table, unit, doubts } = sensors[rule.lead ?? 0].sheet;
  if (sensors.length > MAX_SENSORS)
    throw new TwinedgeError(`${table.path} has over ${MAX_SENSORS} sensors; --ignore some, or check --split-by`);
  if (!options.model) for (const doubt of doubts) options.onWarning?.(doubt);
  const sources = sourcesOf(plan, options.model?.roles.time ?? options.time);
  const reportOf = ({ own, reports }: Reading, column: number) => reports[sources[column].sensor ?? -1] ?? own;
  async function* blocks(): AsyncGenerator<Block> {
    for await (const readings of readingsOf(plan, options)) {
      yield {
        rows: readings.length,
        line: (row) => (readings[row].reports[rule.lead ?? -1] ?? readings[row].own).line,
        cell(row, column) {
          const { sensor, cell } = sources[column];
          const report = sensor === undefined ? readings[row].own : readings[row].reports[sensor];
          return report ? cell(report, readings[row]) : '';
        },
        placeOf(row, column) {
          const { sensor, line } = reportOf(readings[row], column);
          return { path: sensors[sensor].sheet.table.path, line };
        },
      };
    }
  }
  const joined = {
    ...rule,
    unit,
    ids: sensors.flatMap(({ sheet }) => sheet.ids),
    splitBy: hasTopics ? undefined : splitBy,
    sensors: sensors.map(({ name }, at) => ({
      name,
      columns: sources.filter(({ sensor }) => sensor === at).map((source) => source.name),
    })),
  };
  const { path, emptyRows, sampleRate, windowSize } = table;
  const shape = { columns: sources.map(({ name }) => name), joined, emptyRows, sampleRate, windowSize };
  return blockTable({ path, close: async () => void (await plan.close()) }, shape, blocks(), {});
}
