import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { loadModel } from '../../../runtime/index.ts';
import { evaluate, train } from '../../../trainer/index.ts';
import { COMMAND, scratch } from '../../support/command.ts';
import { blobs, rings, writeTable } from '../../support/tables.ts';

const path = scratch();
const curved = writeTable(path('rings.csv'), rings({ count: 150, columns: 3 }));
const freshCurved = writeTable(path('fresh.csv'), rings({ count: 600, columns: 3, seed: 2 }));
const wide = writeTable(path('wide.csv'), blobs({ count: 150, classes: 3, columns: 30 }));

async function trainOn(table, options) {
  const warnings: string[] = [];
  const onWarning = (message) => warnings.push(message);
  return { warnings, ...(await train(writeTable(path('table.csv'), table), { ...options, onWarning })) };
}

describe('the search', () => {
  test('tunes a named method and leaves a fixed parameter alone', async () => {
    const options = { method: 'svm', kernel: 'rbf', basis: 'kmeans', params: { c: 3 } };
    const { bytes, summary } = await train(curved, options);
    expect(summary).toMatchObject({ method: 'svm', params: { c: 3 } });
    expect(bytes.length).toBeLessThan((await train(curved, { ...options, tune: false })).bytes.length);
    expect((await evaluate(bytes, freshCurved)).accuracy).toBeGreaterThan(0.95);
  });

  test('still gives a validated model when the time is up at once', async () => {
    const { summary, warnings } = await trainOn(blobs(), { timeLimit: 0.001 });
    expect(summary.validation.score).toBeGreaterThan(0.9);
    expect(warnings).toEqual([expect.stringContaining('time limit')]);
  });

  test('ends on Ctrl-C with no file and no trace', async () => {
    const before = readdirSync(path());
    const child = spawn(process.execPath, [COMMAND, 'train', wide, '-o', path('never')]);
    let stderr = '';
    child.stderr.on('data', (chunk) => {
      stderr += chunk;
      if (stderr.includes('trying each') && !child.killed) child.kill('SIGINT');
    });
    expect((await once(child, 'close'))[0]).toBe(130);
    expect(stderr).toMatch(/interrupted; no model was written.*\n$/);
    expect(readdirSync(path())).toEqual(before);
  });
});

describe('a size budget', () => {
  test.each([
    [{ method: 'lstsvm', kernel: 'rbf' }, 3000],
    [{ method: 'stpmsvm', kernel: 'rbf' }, '2.5KB'],
    [{ method: 'lstsvm', kernel: 'quadratic' }, '2 kb'],
    [{ method: 'lstsvm', basis: 'learned' }, 2600],
  ])('%j shrinks to %s and still works', async (options, maxSize) => {
    const { bytes, summary } = await train(wide, { ...options, tune: false, maxSize });
    expect(bytes.length).toBeLessThanOrEqual({ '2.5KB': 2560, '2 kb': 2048 }[maxSize] ?? maxSize);
    expect(summary.compression).toContain('f16');
    expect((await evaluate(bytes, wide)).accuracy).toBeGreaterThan(0.75);
  });

  test.each([{}, { method: 'svm', kernel: 'rbf', tune: false }])(
    'too small for %j names one that works',
    async (options) => {
      const { message } = await train(wide, { ...options, maxSize: 200 }).catch((error) => error);
      const smallest = Number(/smallest size that would work is (\d+) bytes/.exec(message)[1]);
      await expect(train(wide, { ...options, maxSize: smallest - 1 })).rejects.toThrow(`is ${smallest} bytes`);
      const { bytes, summary } = await train(wide, { ...options, maxSize: smallest, timeLimit: 1 });
      expect(bytes.length).toBeLessThanOrEqual(smallest);
      expect(summary.validation).toBeDefined();
    },
  );

  test.each(['0', 'big', '16 GB', '-1', '1,5KB'])('of "%s" is a wrong call', async (maxSize) => {
    await expect(train(wide, { maxSize })).rejects.toMatchObject({ name: 'UsageError', message: /--max-size/ });
  });
});

test('a rare class brings a warning, and balanced weights find it', async () => {
  const lopsided = (seed) => {
    const { rows, labels } = blobs({ count: 2000, radius: 1.2, seed });
    const isKept = (_, i) => labels[i] === 'a' || i % 50 === 1;
    return { rows: rows.filter(isKept), labels: labels.filter(isKept) };
  };
  const fresh = writeTable(path('lopsided.csv'), lopsided(2));
  const recallOf = async ({ bytes }) => (await evaluate(bytes, fresh)).perClass[1].recall;
  const plain = await trainOn(lopsided(1), { tune: false });
  expect(plain.warnings).toEqual([expect.stringMatching(/hides a rare class: "b" is 3.8%.*--balanced/)]);
  expect(await recallOf(plain)).toBeLessThan(0.4);
  const balanced = await trainOn(lopsided(1), { tune: false, balanced: true });
  expect(balanced.summary.validation.metric).toBe('balanced accuracy');
  expect(await recallOf(balanced)).toBeGreaterThan(0.75);
});

test('confidence matches accuracy on fresh data', async () => {
  const { bytes } = await trainOn(blobs({ count: 1500, classes: 3, radius: 1.3 }), { tune: false });
  const fresh = await evaluate(
    bytes,
    writeTable(path('more.csv'), blobs({ count: 6000, classes: 3, radius: 1.3, seed: 2 })),
  );
  expect(fresh.accuracy).toBeLessThan(0.85);
  expect(fresh.calibrationError).toBeLessThan(0.04);
  expect(fresh.novelShare).toBeCloseTo(0.05, 1);
});

describe('degenerate data', () => {
  const { rows, labels } = blobs({ count: 40 });
  const tables = {
    'constant and duplicate columns': { rows: rows.map((row) => [5, row[0], row[0], row[1], 0]), labels },
    'more columns than rows': blobs({ count: 16, columns: 60, radius: 30 }),
    'a class of one row': { rows, labels: labels.with(0, 'z') },
    'repeated rows': { rows: labels.map((label) => [label === 'a' ? 1 : 2, 3]), labels },
    'huge and tiny units': { rows: rows.map(([x, y]) => [1e30 * x, 1e-30 * y]), labels },
    'two rows': { rows: [[0], [1]], labels: ['a', 'b'] },
  };

  test.each(
    Object.keys(tables).flatMap((name) => [
      [name, 'linear'],
      [name, 'learned'],
    ]),
  )('%s, %s', async (name, kind) => {
    const options = kind === 'linear' ? { kernel: 'linear' } : { basis: 'learned', tune: false };
    const table = tables[name];
    const model = await loadModel((await trainOn(table, options)).bytes);
    const predictions = table.rows.map((row) => model.predict(row));
    expect(predictions.every(({ confidence }) => confidence > 0 && confidence <= 1)).toBe(true);
    expect(predictions.filter(({ label }, i) => label === table.labels[i]).length / table.rows.length).toBeGreaterThan(
      0.85,
    );
  });

  test('data that cannot be learned or validated says so', async () => {
    await expect(trainOn({ rows: rows.map(() => [1, 2]), labels }, {})).rejects.toThrow('the same inputs');
    const { summary, warnings } = await trainOn(tables['two rows'], {});
    expect(summary.validation).toBeUndefined();
    expect(warnings.join()).toMatch(/only one example.*nothing can be held out/);
  });
});
