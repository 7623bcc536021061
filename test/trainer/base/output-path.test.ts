import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkOutputPath } from '../../../trainer/base/output-path.ts';
import { ROOT, scratch, twinedge } from '../../support/command.ts';

const path = scratch();
const DATA = 'x,label\n1,a\n2,b\n';
for (const name of ['monday.csv', 'readings', 'old.msgpack']) writeFileSync(path(name), DATA);
symlinkSync(path('readings'), path('link'));
mkdirSync(path('folder'));
for (const ending of ['msgpack', 'onnx']) {
  copyFileSync(join(ROOT, `test/released/models/mixed.columns.${ending}`), path(`${ending}.csv`));
}

test.each([
  ['monday.csv', /holds data/],
  ['readings', /holds data/],
  ['folder', /it is a folder/],
])('a model is not written over %s', (name, message) =>
  expect(checkOutputPath(path(name), [path('link')])).rejects.toThrow(message),
);

test.each(['new.csv', 'old.msgpack', 'msgpack.csv', 'onnx.csv'])('a model may be written to %s', (name) =>
  expect(checkOutputPath(path(name), [path('link')])).resolves.toBeUndefined(),
);

test('train -o *.csv leaves the first recording as it is', async () => {
  const outcome = await twinedge('train', '-o', path('monday.csv'), path('readings'), '--no-tune');
  expect(outcome).toMatchObject({ code: 2, stderr: expect.stringContaining('holds data') });
  expect(readFileSync(path('monday.csv'), 'utf8')).toBe(DATA);
});
