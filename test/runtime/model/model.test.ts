import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { loadModel } from '../../../runtime/index.ts';
import { decodeArtifact, encodeArtifact } from '../../../schemas/index.ts';
import { packTensor } from '../../../schemas/tensor.ts';
import { train } from '../../../trainer/index.ts';
import { ROOT, scratch } from '../../support/command.ts';
import { blobs, writeTable } from '../../support/tables.ts';

const path = scratch();
const options = { method: 'lstsvm', kernel: 'rbf', tune: false, params: { centres: 40 } };

beforeAll(() => train(writeTable(path('data.csv'), blobs({ classes: 3 })), { ...options, output: path('model') }));

/** Runs a program that has `loadModel` and `file` in a Node of its own, and gives what it prints. */
function inNode(flags: string[], program: string): string {
  const source = `import { loadModel } from 'twinedge/runtime'; const file = process.argv[1]; ${program}`;
  const args = [...flags, '--input-type=module', '-e', source, path('model')];
  return execFileSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8', stdio: 'pipe' }).trim();
}

test('without WebAssembly the plain engine gives the same answer', () => {
  const program = 'const m = await loadModel(file); console.log(m.engine, m.predict([2, 1, 0, 0]).label)';
  expect(inNode([], program)).toBe('simd a');
  expect(inNode(['--no-expose-wasm'], program)).toBe('plain a');
});

test.each(['simd', 'plain'])('the %s engine allocates nothing for a prediction or a batch', (engine) => {
  // With a young generation this large there is no collection, so the heap's growth is all that was allocated.
  // Code that V8 compiles late shows in one round, and a prediction's garbage in all.
  const flags = [
    '--min-semi-space-size=128',
    '--max-semi-space-size=128',
    '--no-concurrent-recompilation',
    '--expose-gc',
  ];
  const bytesEach = inNode(
    flags,
    `const model = await loadModel(file, { engine: '${engine}' });
     const rows = Float32Array.of(0.5, 1.5, 0.25, -1, 2, 1, 0, 0);
     const row = rows.subarray(0, 4);
     const [into, many] = [{}, []];
     const work = () => {
       for (let i = 0; i < 50000; i++) {
         row[0] = (i % 50) / 10 - 2;
         if (i % 4) model.predict(row, into);
         else model.predictBatch(rows, many);
       }
     };
     work(); work(); gc(); work();
     const growth = () => {
       const before = process.memoryUsage().heapUsed;
       work();
       return Math.abs(process.memoryUsage().heapUsed - before) / 50000;
     };
     console.log(Math.min(growth(), growth(), growth()));`,
  );
  expect(Number(bytesEach)).toBeLessThan(1);
});

test('a row that is too short, or holds no number, is refused by name', async () => {
  const model = await loadModel(path('model'));
  expect(() => model.predict([1, 2])).toThrow('needs 4 values (x1, x2, x3, x4), not 2');
  for (const bad of [Number.NaN, null, undefined, '1', Infinity, 1e39]) {
    expect(() => model.predict([1, bad, 3, 4])).toThrow('"x2" is');
  }
});

test('a model whose weights do not give its self-test, or whose shapes clash, is refused', async () => {
  const change = (edit) => {
    const artifact = decodeArtifact(readFileSync(path('model')));
    edit(
      artifact,
      artifact.layers.find((layer) => layer.type === 'affine'),
    );
    return loadModel(encodeArtifact(artifact));
  };
  await expect(change((_, affine) => affine.weights.data.fill(0))).rejects.toThrow('failed its self-test');
  await expect(change((_, affine) => Object.assign(affine, { bias: packTensor([1], [1]) }))).rejects.toThrow(
    'does not fit',
  );
  await expect(change((artifact) => artifact.classes.push('z'))).rejects.toThrow('does not fit its decision');
});

test('an error about a file names it', async () => {
  writeFileSync(path('cut'), readFileSync(path('model')).subarray(0, 300));
  await expect(loadModel(path('cut'))).rejects.toThrow(/cut: the model is cut short/);
  await expect(loadModel(path('absent'))).rejects.toThrow(/absent: there is no such file/);
});
