import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Windower } from '../../../../runtime/signal/time/windower.ts';

it('gives the slices that start at each multiple of the hop, as soon as they are full', () => {
  const upTo = (max, min = 1) => fc.integer({ min, max });
  fc.assert(
    fc.property(upTo(4), upTo(12, 2), upTo(20), upTo(70), (channels, size, hop, length) => {
      const samples = Array.from({ length }, (_, i) => Array.from({ length: channels }, (_, c) => i + c / 10));
      const actual = [];
      const windower = new Windower(channels, { size, hop });
      for (const [at, sample] of samples.entries()) {
        const { lacking } = windower;
        if (windower.push(sample)) actual.push([at + 1, lacking, [...windower.window]]);
      }
      const expected = [];
      for (let end = size; end <= length; end += hop) {
        const values = samples.slice(end - size, end).flat();
        expected.push([end, 1, values.map(Math.fround)]);
      }
      expect(actual).toEqual(expected);
    }),
    { seed: 1, numRuns: 300 },
  );
});
