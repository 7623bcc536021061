import { expect, test } from 'vitest';
import { suggestion } from '../../../schemas/suggest.ts';
import { examplesOf } from '../../../trainer/cli/examples.ts';
import { succeed, twinedge } from '../../support/command.ts';

test('twinedge alone lists the commands, and each has examples that its own flags accept', async () => {
  const { stderr } = await twinedge();
  const names = [...stderr.split(/Commands:|Examples:/)[1].matchAll(/^ {2}(?!help)(\w+)/gm)].map(([, name]) => name);
  expect(names).toContain('record');
  for (const name of names) {
    const { command } = await import(`../../../trainer/cli/${name}.ts`);
    const calls = examplesOf(name).split('\n').slice(2);
    expect(calls.length, name).toBeGreaterThan(0);
    for (const call of calls) {
      const words = call.trim().split(' ').slice(2);
      expect(command.exitOverride().parseOptions(words).unknown, call).toEqual([]);
    }
  }
  expect(await succeed('record', '--help')).toContain(examplesOf('record'));
});

test.each([
  [['recrod'], 'Did you mean record?'],
  [['export', 'model', '--onxx', 'file'], 'Did you mean --onnx?'],
  [['export', 'model'], "required option '--onnx <file>'"],
])('%j is a wrong call', async (args, message) => {
  expect(await twinedge(...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

test.each([
  ['lable', 'label'],
  ['ACC_X', 'acc_x'],
  ['temprature', 'temperature'],
  ['pressure', undefined],
  ['z', undefined],
])('the name nearest to %s is %s', (given, nearest) => {
  const names = ['x', 'acc_y', 'acc_x', 'label', 'temperature'];
  expect(suggestion(given, names)).toBe(nearest ? ` (did you mean "${nearest}"?)` : '');
});

test.each(['5m', '5min', '300'])('record --duration %s is five minutes', async (text) => {
  const { command } = await import('../../../trainer/cli/record.ts');
  expect(command.options.find(({ long }) => long === '--duration').parseArg(text)).toBe(300);
});
