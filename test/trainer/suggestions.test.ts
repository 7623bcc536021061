import { expect, test } from 'vitest';
import { train } from '../../trainer/train.ts';

test.each([
  [{ method: 'lstsmv' }, 'lstsvm'],
  [{ method: 'atuo' }, 'auto'],
  [{ method: 'lstsvm', params: { gama: 1 } }, 'gamma'],
  [{ kernel: 'liner' }, 'linear'],
])('%j is answered with %s', async (options, nearest) => {
  await expect(train('unread.csv', options)).rejects.toThrow(`(did you mean "${nearest}"?)`);
});
