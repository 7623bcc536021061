import type { Dataset } from './dataset.ts';
import type { ExampleReader } from './examples.ts';
import type { Guess } from './roles.ts';
import { listNames, plural } from './table.ts';

const SHOWN = 12;

/** What the description needs beyond the dataset. */
interface Findings {
  ignored: Guess['ignored'];
  reader: ExampleReader;
  groupCount: number;
  /** Seconds in a unit of the window's period and gap. */
  clockUnit: number;
}

function classCounts({ classes, labels }: Dataset): string {
  const counts = classes.map(() => 0);
  for (let i = 0; i < labels.length; i++) counts[labels[i]]++;
  const shown = classes.slice(0, SHOWN).map((name, at) => `${listNames([name])} ${counts[at].toLocaleString('en-US')}`);
  return shown.join(', ') + (classes.length > SHOWN ? ` and ${classes.length - SHOWN} more` : '');
}

function ignoredColumns(ignored: Guess['ignored']): string | undefined {
  const shown = ignored.map(({ name, reason }) => `${listNames([name])} (${reason})`).join(', ');
  const isGuessed = ignored.some(({ reason }) => reason !== 'as asked' && reason !== 'empty');
  return isGuessed ? `${shown}; --keep makes one an input` : shown || undefined;
}

/** A few lines that show every column's role, and what became of every row. */
export function describe(dataset: Dataset, { ignored, reader, groupCount, clockUnit }: Findings): string {
  const { inputs, roles, stream } = dataset.layout;
  const window = stream?.window;
  const column = (name: string | undefined, note = '') => name && `${listNames([name])} (${note})`;
  const seconds = (value = 0) => `${Number((value * clockUnit).toPrecision(3))} s`;
  const timing = window?.gap
    ? `a sample every ${seconds(window.period)}, a gap above ${seconds(window.gap)}`
    : undefined;
  const dropped = reader.droppedRows > 0 ? `, ${reader.droppedRows.toLocaleString('en-US')} dropped` : '';
  const mixed = reader.mixedWindows > 0 ? `; ${plural(reader.mixedWindows, 'other')} without one label throughout` : '';
  const lines = {
    rows: `${reader.rows.toLocaleString('en-US')}${dropped}`,
    inputs: `${inputs.length} (${listNames(inputs, SHOWN)})`,
    label: column(roles.label[0], classCounts(dataset)),
    time: column(roles.time, timing ?? 'not an input'),
    recording: column(roles.recording, window ? plural(reader.recordings, 'recording') : 'not an input'),
    group: column(roles.group, `${plural(groupCount, 'value')}${dataset.groups ? ', kept apart in validation' : ''}`),
    ignored: ignoredColumns(ignored),
    windows:
      window &&
      `${dataset.count.toLocaleString('en-US')} of ${window.size} samples, one every ${window.hop}, ` +
        `with ${plural(dataset.width, 'feature')}${mixed}`,
  };
  return Object.entries(lines)
    .flatMap(([title, text]) => (text ? `${title.padEnd(10)} ${text}` : []))
    .join('\n');
}
