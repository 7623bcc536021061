import { appendFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { train } from '../api/train.ts';
import { CONDITIONS, SimulatedPump } from './pump.ts';

export const WINDOW = 512;
export const TRAINING_PUMPS = 16;
const ROUNDS = 4;
const WINDOWS_A_CONDITION = 2;

function record(seed: number): string {
  const pump = new SimulatedPump(seed);
  const lines: string[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    for (const condition of CONDITIONS) {
      pump.enter(condition);
      for (let i = 0; i < WINDOWS_A_CONDITION * WINDOW; i++) {
        const { time, x, y, z } = pump.read();
        lines.push(`pump-${seed},${time},${x},${y},${z},${condition}\n`);
      }
    }
  }
  return lines.join('');
}

/** Records the simulated pumps numbered up to `TRAINING_PUMPS` as a CSV file in `folder`, and trains on it. */
export async function trainOnPumps(folder: string): Promise<Uint8Array> {
  const path = join(folder, 'simulated-pumps.csv');
  await writeFile(path, 'recording,time,x,y,z,label\n');
  for (let seed = 1; seed <= TRAINING_PUMPS; seed++) await appendFile(path, record(seed));
  const { bytes } = await train(path, { window: WINDOW, method: 'lstsvm', kernel: 'linear', tune: false });
  return bytes;
}
