import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { expect, test } from 'vitest';
import { Random } from '../../../trainer/base/random.ts';
import { descend } from '../../../trainer/methods/rbf-network/descend.ts';
import { anyOf, Handoff } from '../../../trainer/workers/handoff.ts';
import { randomMatrix } from '../../support/tables.ts';

const built = (file: string) => JSON.stringify(new URL(`../../../dist/trainer/${file}.js`, import.meta.url).href);

async function startSpareThread(memory: SharedArrayBuffer, answer: string) {
  const program = `import { parentPort, workerData } from 'node:worker_threads';
    import { gradientServer } from ${built('methods/rbf-network/gradient')};
    import { Handoff } from ${built('workers/handoff')};
    parentPort.postMessage('ready');
    new Handoff(workerData).serve(${answer});`;
  const worker = new Worker(new URL(`data:text/javascript,${encodeURIComponent(program)}`), { workerData: memory });
  await once(worker, 'message');
  return worker;
}

function learnWith(spareThread) {
  const random = new Random(1);
  const [projection, centres, weights, bias, rows, targets] = [
    [8, 8],
    [200, 8],
    [200, 3],
    [1, 3],
    [4000, 8],
    [4000, 3],
  ].map(([count, columns]) => randomMatrix(count, columns, random));
  const trainingSet = {
    rows,
    targets,
    weights: new Float64Array(4000).fill(1),
    loss: 'squares',
    noise: 0.1,
    spareThread,
  };
  const rates = { projection: 0.01, centres: 0.01, weights: 0.01, bias: 0.01 };
  return descend({ projection, centres, weights, bias }, trainingSet, 12_000, rates, random);
}

test('learning gives the same bits whichever thread takes half a batch', async () => {
  const handoff = new Handoff();
  const alone = learnWith(anyOf([handoff]));
  handoff.isServed = true;
  // Nobody is there yet, so every offer is taken back.
  expect(learnWith(anyOf([handoff]))).toEqual(alone);

  const worker = await startSpareThread(handoff.memory, 'gradientServer()');
  const pause = new Int32Array(new SharedArrayBuffer(4));
  let answers = 0;
  const patient = {
    offer: (request) => handoff.offer(request),
    collect(answer) {
      // On a busy machine the other thread needs time to begin.
      if (answers === 0) Atomics.wait(pause, 0, 0, 20);
      return handoff.collect(answer) && ++answers > 0;
    },
  };
  expect(learnWith(patient)).toEqual(alone);
  expect(answers).toBeGreaterThan(0);
  handoff.isServed = false;
  await once(worker, 'exit');
});

test('work goes back to its owner when the spareThread fails', async () => {
  const handoff = new Handoff();
  handoff.isServed = true;
  const worker = await startSpareThread(handoff.memory, '() => { throw new Error("out of memory"); }');
  expect([handoff.offer(new Float32Array(4)), handoff.offer(new Float32Array(4))]).toEqual([true, false]);
  await once(worker, 'error');
  expect(handoff.collect(new Float32Array(4))).toBe(false);
});
