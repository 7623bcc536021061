import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Dataset } from '../trainer/data/dataset/dataset.ts';
import { rawRows } from '../trainer/fit/space.ts';
import { toRows } from '../trainer/linalg/matrix.ts';
import { applyScaler, columnStatistics, scalerOf } from '../trainer/linalg/scaler.ts';
import { range } from '../trainer/linalg/vector.ts';

export const fromRoot = (path: string) => fileURLToPath(new URL(`../${path}`, import.meta.url));
export const TWINEDGE = [process.execPath, fromRoot('dist/trainer/cli/main.js')];

const folder = mkdtempSync(join(tmpdir(), 'twinedge-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
export const scratch = (name: string) => join(folder, name);

/**
 * The path of an input that is slow to make, such as a trained model. While profiling, name a folder in BENCH_INPUTS to
 * keep such files from one run to the next.
 */
export async function prepared(name: string, make: (path: string) => unknown): Promise<string> {
  const path = join(process.env.BENCH_INPUTS ?? folder, name);
  if (existsSync(path)) return path;
  mkdirSync(dirname(path), { recursive: true });
  const partial = `${path}.${process.pid}${extname(name)}`;
  await make(partial);
  renameSync(partial, path);
  return path;
}

/** A model from the real command, with the defaults but for `flags`. */
export function trainedModel(data: string, flags: string): Promise<string> {
  return prepared(`${basename(data)}${flags.replace(/\W+/g, '-')}.msgpack`, (path) =>
    timed(...TWINEDGE, 'train', dataFile(`${data}.train`), '-o', path, ...flags.split(' ')),
  );
}

export const haptModel = () => trainedModel('streams/hapt', '--group subject --window 128 --hop 64 --max-size 32KB');

/** A file of the public data beside the project, gzipped or not. */
export function dataFile(name: string): string {
  const path = [`${name}.csv`, `${name}.csv.gz`].map((file) => fromRoot(`../shared/data/${file}`)).find(existsSync);
  if (!path) throw new Error(`../shared/data/${name}.csv is missing`);
  return path;
}

/** Runs a command to its end. CPU time is that of all its threads, in user and system mode. */
export function timed(...command: string[]): { stdout: string; seconds: number; cpuSeconds: number } {
  const start = performance.now();
  const script = '"$@"; code=$?; times >&3; exit $code';
  const { status, output } = spawnSync('bash', ['-c', script, 'bash', ...command], {
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    encoding: 'utf8',
    env: { ...process.env, LC_ALL: 'C' },
    maxBuffer: 1 << 30,
  });
  const seconds = (performance.now() - start) / 1000;
  const [, stdout, stderr, times] = output as string[];
  if (status === 127) throw new Error(`${command[0]} is not installed`);
  if (status !== 0) throw new Error(`${command.join(' ')} failed: ${stderr.trim().split('\n').at(-1)}`);
  const spans = [...times.matchAll(/(\d+)m([\d.]+)s/g)].map(([, minutes, rest]) => 60 * Number(minutes) + Number(rest));
  return { stdout, seconds, cpuSeconds: spans[2] + spans[3] };
}

/** Writes a data set in LIBSVM's format, standardised by the statistics of `training`. */
export function writeLibsvm(path: string, dataset: Dataset, training = dataset): string {
  const rowsOf = (own: Dataset) => rawRows(own, range(own.count));
  const rows = toRows(applyScaler(scalerOf(columnStatistics(rowsOf(training)), 'standard'), rowsOf(dataset)));
  const lineOf = (row: Float64Array, i: number) =>
    [dataset.labels[i], ...Array.from(row, (value, j) => `${j + 1}:${Number(value.toPrecision(6))}`)].join(' ');
  writeFileSync(path, `${rows.map(lineOf).join('\n')}\n`);
  return path;
}
