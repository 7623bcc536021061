import { mkdirSync, readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { COMMAND, scratch } from '../../support/command.ts';
import { startNode, until } from '../../support/live.ts';

const path = scratch();

function startDemo(folder: string) {
  mkdirSync(folder);
  return startNode([COMMAND, 'demo'], { TMPDIR: folder });
}

test('the demo ends by itself with its figures, and leaves no files', async () => {
  const { ended, output } = startDemo(path('whole'));
  expect(await ended, output.stderr).toBe(0);
  expect(Number(/accuracy +([\d.]+)%.* of 128 .*simulated/.exec(output.stdout)[1])).toBeGreaterThan(85);
  expect(output.stdout).toMatch(
    /pump-\d+ .*cavitation +cavitation.*size +[\d.]+ KB.*latency +[\d.]+ ms.*twinedge train/s,
  );
  expect(output.stdout).not.toContain('\x1b');
  expect(output.stderr).toBe('');
  expect(readdirSync(path('whole'))).toEqual([]);
});

test('Ctrl-C during training leaves no files', async () => {
  const { child, ended, output } = startDemo(path('cut'));
  await until(() => expect(readdirSync(path('cut'))).toHaveLength(1));
  child.kill('SIGINT');
  expect(await ended).toBe(130);
  expect(output.stderr).toBe('');
  expect(readdirSync(path('cut'))).toEqual([]);
});
