// Small simulated files in the layouts of real loggers, and the right values for each, through the real command.
import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { COMMAND, jsonLines, scratch } from '../support/command.ts';

const path = scratch();
const folderOf = (name: string) => fileURLToPath(new URL(`files/${name}`, import.meta.url));

function run(name: string, ...args: string[]) {
  return new Promise<{ code: number; stdout: string; stderr: string }>((resolve) => {
    execFile(process.execPath, [COMMAND, ...args], { cwd: folderOf(name) }, (error, stdout, stderr) =>
      resolve({ code: Number(error?.code ?? 0), stdout, stderr }),
    );
  });
}

const words = (line: string) => (line.match(/"[^"]*"|\S+/g) as string[]).map((word) => word.replaceAll('"', ''));
const train = (name: string, line: string) =>
  run(name, 'train', ...words(line), '--threads', '1', '--no-tune', '--json', '-o', path(`${name}.msgpack`));

/** The arguments of `train`, the rows, inputs and classes that it must find, and what else it must say. */
const CASES: Record<string, [args: string, rows: string, inputs: number, classes: string, ...says: string[]]> = {
  'acc-gyro-stacked': ['rowing skipping --window 8', '64', 6, 'rowing 4, skipping 4'],
  'acc-gyro-two-rates': ['curl press --window 0.64s', '96', 6, 'curl 3, press 3', 'every 0.04 s'],
  'binary-not-named': ['wave.wav shake.wav --window 64', '1,024', 1, 'shake 8, wave 8', 'every 0.000125 s'],
  'class-vanishes-home-assistant': [
    'history.csv --labels labels.csv --window 5min',
    '720',
    1,
    'idle 54, spin 6, wash 12',
  ],
  'class-vanishes-short-clips': [
    'idle tap walk --window 16',
    '280',
    3,
    'idle 8, walk 8',
    'class "tap" is left out: it gives 0 windows from 24 rows, as its longest clip has 12 samples',
  ],
  'day-numbers-named-time': ['clean.csv --window 4', '40', 2, 'busy 5, quiet 5'],
  'edge-impulse-cbor': ['idle.4kab01.cbor wave.4kab01.cbor --window 16', '64', 3, 'idle 2, wave 2', 'every 0.016 s'],
  'edge-impulse-info-labels': ['training --window 16', '160', 3, 'idle 4, wave 6'],
  'empatica-two-line-header': [
    'wave.csv shake.csv --window 8 --label-from name',
    '128',
    3,
    'shake 8, wave 8',
    'every 0.0313 s',
  ],
  'features-with-inf': ['features.csv --missing inf', '30', 3, ' 15, ', '1 gap'],
  'first-integer-column-dropped': ['wave.csv shake.csv --window 8', '192', 3, 'shake 12, wave 12'],
  'grafana-units': ['panel.csv', '40', 3, 'heating 20, idle 20'],
  'header-words': ['clean.csv --window 4', '40', 2, 'busy 5, quiet 5'],
  'hobo-serial-in-name': ['shade.csv sun.csv --window 4', '66, 2 dropped', 1, 'shade 8, sun 8', 'every 1800 s'],
  'integer-last-column-as-label': ['wave.csv shake.csv --label-from name', '60', 4, 'shake 30, wave 30'],
  'joined-by-time': ['panel.csv --window 4', '79', 2, 'heating 9, idle 9'],
  'labels-in-y-file': ['X_train.txt --labels y_train.txt', '30', 6, '1 15, 2 15'],
  'labels-per-file': ['clips --labels labels.csv --window 8', '96', 2, 'calm 6, rough 6'],
  'labview-lvm': ['wave.lvm shake.lvm --window 8', '64', 2, 'shake 4, wave 4', 'every 0.001 s'],
  'list-read-as-number': ['feeds.csv', '40', 1, 'a 20, b 20', 'status (free text'],
  'movesense-batches': ['wave.json shake.json --window 8', '128', 3, 'shake 8, wave 8', '(x, y, z)', 'every 0.019'],
  'row-per-window': ['wave.csv shake.csv --window row', '768', 1, 'shake 12, wave 12', '24 of 32 samples'],
  'serial-monitor-stamp': ['wave.txt shake.txt --window 8', '64', 3, 'shake 4, wave 4', 'every 0.02 s'],
  'series-as-rows': ['idle.csv heating.csv --window 4', '48', 2, 'heating 6, idle 6', '(power, voltage)'],
  'sktime-ts': ['Pump_TRAIN.ts', '192', 1, 'calm 8, rough 8', '16 of 12 samples'],
  'ucr-class-first': ['Pump_TRAIN.tsv', '30', 12, 'column 1 (1 15, 2 15'],
  'units-row': ['log.csv --window 4', '40', 2, 'busy 5, quiet 5'],
  'uptime-nanoseconds': ['raw.csv --label activity --window 0.4s', '96', 3, 'Rowing 6, Skipping 6', 'every 0.05 s'],
  'wisdm-semicolon': ['raw.txt --window 8 --label "column 2"', '96', 3, 'Rowing 6, Skipping 6', 'column 6)'],
};

/** What must also hold once the model is there. */
const AFTER: Record<string, (model: string) => Promise<void>> = {
  async 'binary-not-named'(model) {
    expect((await run('binary-not-named', 'predict', model, 'x.mat')).stderr).toMatch(/x.mat: this is a MATLAB file/);
    expect((await run('binary-not-named', 'train', 'x.npy', '-o', path('x'))).stderr).not.toMatch(/encoding/);
  },
  async 'class-vanishes-short-clips'(model) {
    const { stderr } = await run('class-vanishes-short-clips', 'evaluate', model, 'idle', 'tap', 'walk');
    expect(stderr).toMatch(/"tap".* 0 windows from 24 rows/);
  },
  async 'features-with-inf'() {
    expect((await train('features-with-inf', 'features.csv')).stderr).toContain('give --missing inf');
  },
  async 'integer-last-column-as-label'() {
    const { stderr } = await train('integer-last-column-as-label', 'wave.csv shake.csv');
    expect(stderr).toMatch(/give --label-from name, and if not, --label "column 4".*better than always naming/s);
  },
};
for (const name of ['day-numbers-named-time', 'header-words']) {
  AFTER[name] = async (model) => {
    const answers = async (file) =>
      jsonLines((await run(name, 'predict', model, file)).stdout).map(({ time, ...rest }) => rest);
    expect(await answers('clean.csv')).toHaveLength(10);
    expect(await answers('resaved.csv')).toEqual(await answers('clean.csv'));
  };
}
/** The model reads its own data again with no flag but those for labels. */
const EVALUATED = {
  'acc-gyro-two-rates': 'curl press',
  'class-vanishes-home-assistant': 'history.csv --labels labels.csv',
  'edge-impulse-info-labels': 'training',
  'joined-by-time': 'panel.csv',
  'labels-in-y-file': 'X_train.txt --labels y_train.txt',
  'movesense-batches': 'wave.json shake.json',
  'row-per-window': 'wave.csv shake.csv',
  'series-as-rows': 'idle.csv heating.csv',
  'sktime-ts': 'Pump_TRAIN.ts',
  'ucr-class-first': 'Pump_TRAIN.tsv',
  'uptime-nanoseconds': 'raw.csv',
};

test.concurrent.each(readdirSync(folderOf('')))(
  '%s',
  async (name) => {
    const [args, rows, inputs, classes, ...says] = CASES[name];
    const { code, stdout, stderr } = await train(name, args);
    expect(code, stderr).toBe(0);
    for (const text of [`rows       ${rows}\n`, `inputs     ${inputs} (`, `${classes}`, ...says])
      expect(stderr).toContain(text);
    const model = path(`${name}.msgpack`);
    if (name in EVALUATED) {
      const evaluation = await run(name, 'evaluate', model, '--json', ...words(EVALUATED[name]));
      expect(evaluation.code, evaluation.stderr).toBe(0);
      expect(JSON.parse(evaluation.stdout)).toMatchObject({ count: JSON.parse(stdout).rows, accuracy: 1 });
    }
    await AFTER[name]?.(model);
  },
  60_000,
);
