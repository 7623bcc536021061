import { readFileSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { loadModel } from '../../runtime/model/model.ts';
import { serve } from '../../runtime/service/serve.ts';
import { readKey } from '../../runtime/service/updates/signing-keys.ts';
import { digestOf, signUpdate } from '../../schemas/update.ts';
import { keygen } from '../../trainer/api/keygen.ts';
import { trainHere } from './every-method.ts';
import { listen, readings, until, writeCsv } from './live.ts';

export const FLEET_TOPIC = 'twinedge-control/fleet/default';

/** A small model of the simulated `readings`, on these columns. `c` is one that they lack. */
export async function modelOf(path, name: string, columns: string[], options = {}) {
  const rows = readings(400, name.length).map(({ time, label, ...row }) => ({
    time,
    ...Object.fromEntries(columns.map((column) => [column, row[column] ?? row.a * row.b])),
    label,
  }));
  const settings = { method: 'lstsvm', kernel: 'linear', tune: false, ...options };
  const { bytes } = await trainHere(writeCsv(path(`${name}.csv`), rows), settings);
  const file = path(`${name}.msgpack`);
  writeFileSync(file, bytes);
  return { file, bytes, id: (await loadModel(bytes)).id };
}

/** A key pair, and a way to sign any order with it. */
export async function signer(path: string) {
  const pair = await keygen(path);
  const key = await readKey(pair.privateKey, 'private');
  const sign = ({ bytes }, sequence: number, to = { kind: 'fleet', name: 'default' }) =>
    signUpdate({ to, sequence, action: 'install', model: digestOf(bytes) }, bytes, key);
  return { ...pair, sign };
}

let copies = 0;

/** A copy of a model's file for one service to own. */
export function copyOf({ file }): string {
  const copy = `${file}.${copies++}`;
  writeFileSync(copy, readFileSync(file));
  return copy;
}

/** Watches one device's status. `becomes` waits until the latest one matches. */
export async function watchStatus(broker: string, device: string) {
  const { messages, send } = await listen(broker, `twinedge-control/status/${encodeURIComponent(device)}`);
  const becomes = (wanted: object) => until(() => expect(messages.at(-1)?.body).toMatchObject(wanted), 5000);
  return { messages, send, becomes };
}

/** A service in this process, until the test ends. */
export async function startDevice(broker: string, options) {
  const { device = 'pi' } = options;
  const lines: string[] = [];
  const service = await serve({ broker, topics: ['in/+'], device, log: (line) => lines.push(line), ...options });
  onTestFinished(service.stop);
  await service.ready;
  const status = await watchStatus(broker, device);
  await status.becomes({ online: true });
  return { ...service, ...status, log: () => lines.join('\n') };
}
