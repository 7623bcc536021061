import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { openModel } from '../runtime/model/model.ts';
import { readExamples } from '../trainer/data/dataset/load.ts';
import { dataFile, fromRoot, haptModel, prepared, timed } from './tools.ts';

/** Debian's Python, which has its packages. -B leaves no compiled files among the peers. */
export const PYTHON = ['/usr/bin/python3', '-B'];

/** A file of hapt's labelled windows, so that both sides see the same ones: a line of JSON, then float32 samples. */
export function haptWindows(part: 'train' | 'test'): Promise<string> {
  return prepared(`hapt-${part}.windows`, async (path) => {
    const { artifact } = await openModel(await haptModel());
    const windows: Buffer[] = [];
    const labels: string[] = [];
    await readExamples([dataFile(`streams/hapt.${part}`)], artifact, (values, label) => {
      windows.push(Buffer.from(values.slice().buffer));
      labels.push(label);
    });
    const shape = [labels.length, artifact.stream?.window.size, artifact.inputs.length];
    writeFileSync(path, Buffer.concat([Buffer.from(`${JSON.stringify({ shape, labels })}\n`), ...windows]));
  });
}

export function readWindows(path: string): { windows: Float32Array[]; labels: string[] } {
  const bytes = readFileSync(path);
  const start = bytes.indexOf('\n') + 1;
  const { shape, labels } = JSON.parse(bytes.toString('utf8', 0, start)) as { shape: number[]; labels: string[] };
  const samples = new Float32Array(new Uint8Array(bytes.subarray(start)).buffer);
  const length = shape[1] * shape[2];
  return { windows: labels.map((_, at) => samples.subarray(at * length, (at + 1) * length)), labels };
}

/** The path of the model of peers/hapt_svc.py, fitted to hapt's training windows. */
export async function haptSvc(): Promise<string> {
  const [python, ...flags] = PYTHON;
  if (spawnSync(python, [...flags, '-c', 'import sklearn']).status !== 0) {
    throw new Error('scikit-learn is missing; install python3-sklearn');
  }
  return prepared('hapt-svc.pickle', async (path) =>
    timed(...PYTHON, fromRoot('bench/peers/hapt_svc.py'), await haptWindows('train'), path),
  );
}
