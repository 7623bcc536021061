import { join } from 'node:path';
import { expect, test } from 'vitest';
import { UsageError } from '../../../schemas/errors.ts';
import { inspect } from '../../../trainer/api/inspect.ts';
import { describeModel } from '../../../trainer/cli/print.ts';
import { ROOT } from '../../support/command.ts';

const released = (name: string) => inspect(join(ROOT, `test/released/models/${name}.msgpack`));

test("a table's column rules are shown", async () => {
  const summary = await released('mixed.columns');
  expect(summary).toMatchObject({
    missing: ['-200'],
    columns: [{ input: 0 }, { input: 1, categories: ['boost', 'eco', 'none'] }, { input: 2, boolean: true }],
  });
  const text = describeModel(summary);
  expect(text).toMatch(/^columns +heat: number; if missing, -?0\.\d+$/m);
  expect(text).toMatch(/^ +mode: categories \(3: boost, eco, none\); if missing, (boost|eco|none)$/m);
  expect(text).toMatch(/^ +door: boolean; if missing, (true|false)$/m);
  expect(text).toMatch(/^means missing +-200$/m);
  expect(describeModel(await released('rows.lst-ksvc'))).not.toMatch(/columns|missing/);
});

test('what is no model is a wrong call', () => expect(inspect({ bytes: [] })).rejects.toThrow(UsageError));

test('a released network is named for what it is', async () => {
  const summary = await released('rows.lstsvm-learned');
  expect(summary.method).toBe('rbf-network');
  expect(Object.keys(summary.params)).toEqual(['centres', 'gamma']);
  expect(describeModel(summary)).not.toMatch(/lstsvm|ridge|learned-weights/);
  expect((await released('rows.lstsvm-rbf-f16')).method).toBe('lstsvm');
});
