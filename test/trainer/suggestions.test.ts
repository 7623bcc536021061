import { expect, test } from 'vitest';
import { train } from '../../trainer/api/train.ts';

test.each([
  [{ method: 'lstsmv' }, 'lstsvm'],
  [{ method: 'atuo' }, 'auto'],
  [{ method: 'lstsvm', params: { gama: 1 } }, 'gamma'],
  [{ kernel: 'liner' }, 'linear'],
  [{ maxsize: 4096 }, 'maxSize'],
])('%j is answered with %s', async (options, nearest) => {
  await expect(train('unread.csv', options)).rejects.toThrow(`(did you mean "${nearest}"?)`);
});

test.each([{ missing: -200 }, { label: 'state' }, { tune: 'no' }])('%j is a wrong call', async (options) => {
  await expect(train('unread.csv', options)).rejects.toMatchObject({
    name: 'UsageError',
    message: expect.stringContaining('must be'),
  });
});
