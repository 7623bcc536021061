import { COUNTER_HELP, type Counters } from './counters.ts';

/** A service at one moment. */
export interface Snapshot {
  connected: boolean;
  outputConnected: boolean;
  /** Results that wait for the broker. */
  queued: number;
  models: { name: string; id: string; keys: number; counters: Counters }[];
}

type ModelSnapshot = Snapshot['models'][number];
type Sample = [labels: Record<string, string>, value: number];

/** A prediction's weight in the share of novel input falls by e over this many later ones. */
const DRIFT_SPAN = 1000;

/** The recent share of novel input of each model, as a moving average over predictions rather than time. */
export class Drift {
  private readonly seen = new Map<string, { predictions: number; novel: number; weight: number; mass: number }>();

  /** Undefined before the first result. */
  update({ name, counters: { predictions, novel } }: ModelSnapshot): number | undefined {
    const last = this.seen.get(name) ?? { predictions: 0, novel: 0, weight: 0, mass: 0 };
    const fresh = predictions - last.predictions;
    const kept = Math.exp(-fresh / DRIFT_SPAN);
    const share = fresh > 0 ? (novel - last.novel) / fresh : 0;
    const [weight, mass] = [kept * last.weight + 1 - kept, kept * last.mass + (1 - kept) * share];
    this.seen.set(name, { predictions, novel, weight, mass });
    return weight > 0 ? mass / weight : undefined;
  }
}

const escaped = (text: string) => text.replace(/[\\"]/g, '\\$&').replace(/\r?\n|\r/g, '\\n');
const snakeCase = (name: string) => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

function family(name: string, type: 'counter' | 'gauge', help: string, samples: Sample[]): string {
  const lines = samples.map(([labels, value]) => {
    const pairs = Object.entries(labels).map(([label, text]) => `${label}="${escaped(text)}"`);
    return `${name}${pairs.length > 0 ? `{${pairs.join(',')}}` : ''} ${value}\n`;
  });
  return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join('')}`;
}

/** Prometheus' text format. Keys are never labels: there may be thousands, and their names are other people's text. */
export function formatMetrics({ connected, outputConnected, queued, models }: Snapshot, drift: Drift): string {
  const byModel = (read: (model: ModelSnapshot) => number | undefined) =>
    models.flatMap((model): Sample[] => {
      const value = read(model);
      return value === undefined ? [] : [[{ model: model.name }, value]];
    });
  const counters = (Object.keys(COUNTER_HELP) as (keyof Counters)[]).map((name) =>
    family(
      `twinedge_${snakeCase(name)}_total`,
      'counter',
      COUNTER_HELP[name],
      byModel((model) => model.counters[name]),
    ),
  );
  const gauges: [name: string, help: string, samples: Sample[]][] = [
    [
      'twinedge_novel_ratio',
      `The share of novel input in about the last ${DRIFT_SPAN} predictions.`,
      byModel((model) => drift.update(model)),
    ],
    ['twinedge_keys', 'Devices that have state in memory.', byModel((model) => model.keys)],
    ['twinedge_model_info', 'The id of each running model.', models.map(({ name, id }) => [{ model: name, id }, 1])],
    [
      'twinedge_connected',
      'Whether the broker is connected.',
      [
        [{ broker: 'input' }, +connected],
        [{ broker: 'output' }, +outputConnected],
      ],
    ],
    ['twinedge_queued_results', 'Results that wait for the broker.', [[{}, queued]]],
    ['process_resident_memory_bytes', 'Resident memory.', [[{}, process.memoryUsage.rss()]]],
    ['process_start_time_seconds', 'When the process started.', [[{}, Math.round(performance.timeOrigin / 1000)]]],
  ];
  return [...counters, ...gauges.map(([name, help, samples]) => family(name, 'gauge', help, samples))].join('');
}
