import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, onTestFinished } from 'vitest';
import { record } from '../../../trainer/api/record.ts';
import { until } from '../../support/live.ts';

export const rowsOf = (path: string) => parse(readFileSync(path), { columns: true });

/** Starts `record` in this process, and waits until it is ready. */
export async function startRecording(options) {
  const lines = [];
  const stopping = new AbortController();
  const done = record({ topics: ['sensors/+'], ...options, signal: stopping.signal, log: (line) => lines.push(line) });
  const stop = () => {
    stopping.abort();
    return done;
  };
  onTestFinished(() => stop().then(() => {}));
  const logged = (text: string) => until(() => expect(lines.join('\n')).toContain(text), 5000);
  await Promise.race([done, logged('ready')]);
  return { done, stop, lines, logged };
}
