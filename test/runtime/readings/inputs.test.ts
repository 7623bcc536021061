import { expect, test } from 'vitest';
import { inputReader } from '../../../runtime/readings/inputs.ts';

const SENTINELS = ['-200,0', ' ERR'];

test.each([[{}], [{ boolean: true }], [{ categories: ['0', '1'] }]])(
  'in a column like %j, what stood for a missing value is filled, or else rejected',
  (rule) => {
    const [filled, bare] = [inputReader({ ...rule, fill: 0 }, SENTINELS), inputReader(rule, SENTINELS)];
    for (const value of [-200, '-200.00', 'ERR']) {
      expect([filled.read(value), bare.read(value)]).toEqual([0, Number.NaN]);
      expect(bare.explain('a', value)).toContain('stands for a missing value');
    }
    expect([filled.read(1), bare.read(1)]).toEqual([1, 1]);
  },
);
