import { mkdtempSync, rmSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { fileError } from '../../runtime/base/files.ts';
import { startBroker } from '../demo/broker.ts';
import { createDisplay, summary } from '../demo/display.ts';
import { LIVE_PUMPS, streamPumps } from '../demo/live.ts';
import { CONDITIONS } from '../demo/pump.ts';
import { TRAINING_PUMPS, trainOnPumps } from '../demo/training.ts';

/** The folder goes when the work ends, and also if the process does. */
async function inTemporaryFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  let folder: string;
  try {
    folder = mkdtempSync(join(tmpdir(), 'twinedge-demo-'));
  } catch (error) {
    throw fileError('write in', tmpdir(), error);
  }
  const remove = () => rmSync(folder, { recursive: true, force: true, maxRetries: 2 });
  process.once('exit', remove);
  return work(folder).finally(remove);
}

async function demo(): Promise<void> {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(signal, () => process.exit(128 + constants.signals[signal]));
  }
  console.log(`Training on the vibration of ${TRAINING_PUMPS} simulated pumps:\n${CONDITIONS.join(', ')}.`);
  const model = await inTemporaryFolder(trainOnPumps);
  const broker = await startBroker();
  try {
    console.log(`\nStreaming ${LIVE_PUMPS.length} other simulated pumps through a broker on ${broker.url}.\n`);
    const observations = await streamPumps(model, broker.url, createDisplay(process.stdout));
    console.log(summary(observations, model.length));
  } finally {
    await broker.close();
  }
}

export const command: Command = new Command('demo')
  .description('train on simulated pumps, and classify others live over MQTT')
  .action(demo);
