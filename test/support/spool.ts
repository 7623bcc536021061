import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { Spool } from '../../runtime/outbox/spool.ts';

export function newFolder(): string {
  const folder = fs.mkdtempSync(join(tmpdir(), 'twinedge-spool-'));
  onTestFinished(() => fs.rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export const filesIn = (folder: string) => fs.readdirSync(folder).filter((name) => !name.startsWith('lock-'));

export const segmentsIn = (folder: string) =>
  filesIn(folder)
    .filter((name) => name.endsWith('.spool'))
    .map((name) => join(folder, name));

/** The files as they are at this moment, which is what kill -9 would leave. */
export function copyOf(folder: string): string {
  const copy = newFolder();
  for (const name of filesIn(folder)) fs.copyFileSync(join(folder, name), join(copy, name));
  return copy;
}

/** Results numbered from `from`, each taking `bytes` in the spool under the topic "t". */
export const numbered = (from: number, to: number, bytes = 100) =>
  Array.from({ length: to - from }, (_, i) => String(from + i).padEnd(bytes - 16));

/** Lists the paths that are synced, in place of waiting for the disk. */
export function recordSyncs(): string[] {
  const paths: string[] = [];
  vi.spyOn(fs.promises, 'open').mockImplementation(async (path) => ({
    sync: async () => paths.push(path),
    close: async () => {},
  }));
  return paths;
}

export async function openSpool(folder: string | undefined, maxBytes = 1 << 26) {
  const told = { lost: 0, causes: [] as string[], troubles: [] as string[] };
  const spool = await Spool.open(folder, {
    maxBytes,
    onLoss(count, cause) {
      told.lost += count;
      told.causes.push(cause);
    },
    onTrouble: (message) => told.troubles.push(message),
  });
  onTestFinished(() => spool.close());
  return {
    spool,
    told,
    add(payloads: string[]) {
      for (const payload of payloads) spool.append('t', payload);
    },
    /** Takes and acknowledges results, and gives their payloads. */
    drain(limit = Infinity) {
      const payloads: string[] = [];
      while (payloads.length < limit) {
        const result = spool.next();
        if (!result) break;
        payloads.push(result.payload);
        spool.acknowledge(result.id);
      }
      return payloads;
    },
  };
}
