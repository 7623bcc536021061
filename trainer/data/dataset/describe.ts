import type { ColumnRule } from '../../../schemas/column-rules.ts';
import { type Target, targetOf } from '../../../schemas/tasks.ts';
import { listNames, plural } from '../../base/messages.ts';
import type { Guess } from '../columns/roles.ts';
import { describeJoin } from '../sensors/describe-join.ts';
import type { Layout } from '../table/layout.ts';
import { type Dataset, totalCount } from './dataset.ts';
import type { ExampleReader } from './examples.ts';
import { blocksOf } from './spill.ts';

const SHOWN = 12;

/** What the description needs beyond the dataset. */
interface Findings {
  guess: Guess;
  reader: ExampleReader;
  groupCount: number;
  /** Of a table: each input's missing values. */
  gaps?: number[];
}

function listCounts(names: string[], counts: number[]): string {
  const shown = names.slice(0, SHOWN).map((name, at) => `${listNames([name])} ${counts[at].toLocaleString('en-US')}`);
  return shown.join(', ') + (names.length > SHOWN ? ` and ${names.length - SHOWN} more` : '');
}

/** What the label columns hold. */
const LABEL_NOTES: Record<Target, (dataset: Dataset) => string> = {
  class({ classes, labels, whole }) {
    if (whole) return listCounts(classes, whole.classSizes);
    const counts = classes.map(() => 0);
    for (let i = 0; i < labels.length; i++) counts[labels[i]]++;
    return listCounts(classes, counts);
  },
  flags({ classes, targets = [] }) {
    const counts = classes.map(() => 0);
    for (let at = 0; at < targets.length; at++) counts[at % classes.length] += targets[at];
    return `on: ${listCounts(classes, counts)}`;
  },
  number({ targets = [], whole }) {
    let [low, high] = [Infinity, -Infinity];
    for (const block of whole ? blocksOf<Float64Array>(whole.answers, Float64Array, 4096) : [targets]) {
      for (const value of block) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
    return `from ${Number(low.toPrecision(12))} to ${Number(high.toPrecision(12))}`;
  },
  none: () => 'not used in training; evaluate compares the clusters with it',
};

function ignoredColumns(ignored: Guess['ignored']): string | undefined {
  const shown = ignored.map(({ name, reason }) => `${listNames([name])} (${reason})`).join(', ');
  const isGuessed = ignored.some(({ reason }) => reason !== 'as asked' && reason !== 'empty');
  return isGuessed ? `${shown}; --keep makes one an input` : shown || undefined;
}

/** The inputs for which `noteOf` has something to say. */
function listRules({ inputs, columns = [] }: Layout, noteOf: (rule: ColumnRule) => string | undefined): string {
  const notes = columns.flatMap((rule) => {
    const note = noteOf(rule);
    return note === undefined ? [] : `${listNames([inputs[rule.input]])}${note}`;
  });
  return notes.slice(0, SHOWN).join(', ') + (notes.length > SHOWN ? ` and ${notes.length - SHOWN} more` : '');
}

function fillNote({ fill, boolean, categories }: ColumnRule, gaps: number): string | undefined {
  if (fill === undefined) return undefined;
  const commonest = categories ? listNames([categories[fill]]) : boolean && `${fill === 1}`;
  const value = commonest ? `the commonest, ${commonest}` : `the median, ${Number(fill.toPrecision(6))}`;
  return ` (${plural(gaps, 'gap')}: ${value})`;
}

/** A few lines that show every column's role, and what became of every row. */
export function describe(dataset: Dataset, { guess, reader, groupCount, gaps = [] }: Findings): string {
  const { task, inputs, roles, stream, readings } = dataset.layout;
  const window = stream?.window;
  const column = (name: string | undefined, note = '') => name && `${listNames([name])} (${note})`;
  const seconds = (value = 0) => `${Number(value.toPrecision(3))} s`;
  const timing = window?.gap
    ? `a sample every ${seconds(window.period)}, a gap above ${seconds(window.gap)}`
    : undefined;
  const dropped = reader.droppedRows > 0 ? `, ${reader.droppedRows.toLocaleString('en-US')} dropped` : '';
  const mixed =
    reader.mixedWindows > 0
      ? `; ${plural(reader.mixedWindows, 'other')} without ${reader.reading.need} throughout`
      : '';
  const note = LABEL_NOTES[targetOf(task)](dataset);
  const filled = listRules(dataset.layout, (rule) => fillNote(rule, gaps[rule.input]));
  const lines = {
    task: guess.reason ? `${task} (guessed, as ${guess.reason}; --task changes it)` : task,
    rows: `${reader.rows.toLocaleString('en-US')}${dropped}`,
    inputs: `${inputs.length} (${listNames(inputs, SHOWN)})`,
    sensors: readings?.sensors && `${describeJoin(readings)}; --split-by none joins nothing`,
    boolean: listRules(dataset.layout, ({ boolean }) => boolean && ''),
    categories: listRules(dataset.layout, ({ categories }) => categories && ` (${listNames(categories, SHOWN)})`),
    filled: filled && `${filled}; --on-missing drop leaves such rows out`,
    label: roles.label.length > 1 ? `${plural(roles.label.length, 'column')} (${note})` : column(roles.label[0], note),
    time: column(roles.time, timing ?? 'not an input'),
    recording: column(roles.recording, window ? plural(reader.recordings, 'recording') : 'not an input'),
    group: column(roles.group, `${plural(groupCount, 'value')}${dataset.groups ? ', kept apart in validation' : ''}`),
    ignored: ignoredColumns(guess.ignored),
    windows:
      window &&
      `${totalCount(dataset).toLocaleString('en-US')} of ${window.size} samples, one every ${window.hop}, ` +
        `with ${plural(dataset.width, 'feature')}${mixed}`,
  };
  return Object.entries(lines)
    .flatMap(([title, text]) => (text ? `${title.padEnd(10)} ${text}` : []))
    .join('\n');
}
