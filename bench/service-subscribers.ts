// The programs that the service's rows compare.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { decodeArtifact, encodeArtifact } from '../schemas/codec.ts';
import { bundleForDevice } from '../scripts/build-device.mjs';
import { haptSvc, PYTHON } from './hapt-peer.ts';
import { CHANNELS, endsWindow } from './service-load.ts';
import type { Subscriber } from './service-trial.ts';
import { fromRoot, haptModel, scratch, TWINEDGE, timed } from './tools.ts';

const HOP = 64;
const BARE = fromRoot('bench/peers/bare-subscriber.mjs');

/** The folder that `twinedge bundle` writes for the hapt model, with its default settings. */
export async function bundle(hop = HOP): Promise<Subscriber> {
  const [model, folder] = [scratch(`hop-${hop}.msgpack`), scratch(`bundle-${hop}`)];
  const artifact = decodeArtifact(readFileSync(await haptModel()));
  if (artifact.stream) artifact.stream.window.hop = hop;
  writeFileSync(model, encodeArtifact(artifact));
  timed(...TWINEDGE, 'bundle', model, '-o', folder);
  return {
    hop,
    isAnswered: endsWindow(hop),
    command: (url, filter, prefix) => [
      process.execPath,
      `${folder}/run.mjs`,
      '--broker',
      url,
      '--topic',
      filter,
      '--out',
      `${prefix}{key}`,
    ],
  };
}

export const bare = (path = BARE): Subscriber => ({
  hop: HOP,
  command: (url, filter) => [process.execPath, path, url, filter],
});

/** One minified file, made as twinedge's own is. */
export async function bundledBare(): Promise<Subscriber> {
  const path = scratch('bare-subscriber.mjs');
  writeFileSync(path, (await bundleForDevice(BARE)).outputFiles[0].text);
  return bare(path);
}

export const echo: Subscriber = {
  hop: 1,
  isAnswered: () => true,
  command: (...args) => [process.execPath, fromRoot('bench/peers/echo-client.mjs'), ...args],
};

export async function paho(): Promise<Subscriber> {
  const [python, ...flags] = PYTHON;
  if (spawnSync(python, [...flags, '-c', 'import paho.mqtt']).status !== 0) {
    throw new Error('paho is missing; install python3-paho-mqtt');
  }
  const program = [...PYTHON, fromRoot('bench/peers/paho_service.py'), await haptSvc(), CHANNELS.join()];
  return { hop: HOP, isAnswered: endsWindow(HOP), command: (...args) => [...program, ...args] };
}
