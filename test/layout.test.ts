import { spawnSync } from 'node:child_process';
import { appendFileSync, cpSync, mkdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratch } from './support/command.ts';

const copy = scratch();

/** Runs the check on a copy of the source, with these lines added to its files. */
function check(additions: Record<string, string>) {
  rmSync(copy('source'), { recursive: true, force: true });
  for (const part of ['schemas', 'runtime', 'trainer', 'docs/architecture.md']) {
    cpSync(join(ROOT, part), copy(`source/${part}`), { recursive: true });
  }
  for (const [file, line] of Object.entries(additions)) {
    mkdirSync(dirname(copy(`source/${file}`)), { recursive: true });
    appendFileSync(copy(`source/${file}`), `${line}\n`);
  }
  return spawnSync(process.execPath, [join(ROOT, 'scripts/check-layout.mjs'), copy('source')], { encoding: 'utf8' });
}

test('the source keeps its order', () => {
  expect(check({})).toMatchObject({ status: 0, stderr: '' });
});

test.each([
  [
    'a cycle of types within a folder',
    { 'trainer/linalg/vector.ts': "import type { Matrix } from './matrix.ts';" },
    /import cycle: .*linalg\/vector.ts/,
  ],
  [
    'a lazy import of a later folder',
    { 'runtime/base/fifo.ts': "await import('../../trainer/base/format.ts');" },
    /runtime\/base\/fifo.ts imports trainer\/base\/format.ts/,
  ],
  [
    "an export from a folder's parent",
    { 'runtime/model/inputs/missing.ts': "export * from '../smoother.ts';" },
    /inputs\/missing.ts imports runtime\/model\/smoother.ts/,
  ],
  ['a folder without a place', { 'trainer/extra/one.ts': 'export {};' }, /trainer\/extra\/ has no place/],
])('the check fails on %s', (_, additions, fault) => {
  expect(check(additions)).toMatchObject({ status: 1, stderr: expect.stringMatching(fault) });
});
