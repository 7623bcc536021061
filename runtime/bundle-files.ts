// What `twinedge bundle` and the program that it writes must agree on.
import { existsSync } from 'node:fs';
import { parseBroker } from './mqtt/broker-address.ts';
import { readTextFile } from './service/text-file.ts';

export const BUNDLE_FILES = {
  program: 'run.mjs',
  notices: 'NOTICES.txt',
  model: 'model.msgpack',
  config: 'config.json',
  password: 'password',
  publicKey: 'updates.pub',
  unit: 'twinedge.service',
} as const;

export async function readIfPresent(path: string): Promise<string | undefined> {
  return existsSync(path) ? readTextFile(path) : undefined;
}

function replacePassword(broker: string, password: string): string {
  const url = new URL(broker.includes('://') ? broker : `mqtt://${broker}`);
  url.password = encodeURIComponent(password);
  return url.href;
}

export function splitPassword(broker: string): { broker: string; password?: string } {
  const password = parseBroker(broker).options.password?.toString();
  return { broker: password === undefined ? broker : replacePassword(broker, ''), password };
}

/** A password in the URL itself is kept. */
export function withPassword(broker: string, password: string): string {
  return splitPassword(broker).password === undefined ? replacePassword(broker, password) : broker;
}
