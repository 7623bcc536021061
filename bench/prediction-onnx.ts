// Our model in onnxruntime-node on one thread: as the quickest float32 graph, which is the peer, and as exported.
import { readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { Prediction } from '../runtime/index.ts';
import { decodeArtifact } from '../schemas/codec.ts';
import { convertToOnnx } from '../trainer/export/onnx/convert.ts';
import { float32Graph } from './float32-graph.ts';
import { type Letter, predictTimer, rowTimer } from './letter.ts';
import { duration, medians, type Row, speedRow } from './measure.ts';

export const ONNX_WORK = {
  single: 'The same model, one row a call',
  batch: 'Batches of 256, one thread, for each row',
};
const BATCH = 256;
const SINGLE_CALLS = 250;
const MAX_SLOWDOWN = 2;
const WARM_UP_ROUNDS = 4;
const ROUNDS = 41;
// Two labels may be within float32's rounding of each other.
const MIN_AGREEMENT = 0.999;

function cut({ values, model }: Letter, size: number): Float32Array[] {
  const length = size * model.inputs.length;
  return Array.from({ length: Math.floor(values.length / length) }, (_, at) =>
    values.slice(at * length, (at + 1) * length),
  );
}

/** Throws unless the graph gives our labels. */
async function graphTimer(letter: Letter, graph: Uint8Array, batches: Float32Array[]): Promise<() => Promise<number>> {
  process.env.ORT_DISABLE_TELEMETRY = '1';
  const { InferenceSession, Tensor } = await import('onnxruntime-node').catch(() => {
    throw new Error("npm's onnxruntime-node is not installed");
  });
  const session = await InferenceSession.create(graph, { intraOpNumThreads: 1, interOpNumThreads: 1 });
  const { inputs, classes } = letter.model;
  const size = batches[0].length / inputs.length;
  const feeds = batches.map((batch) => ({ features: new Tensor('float32', batch, [size, inputs.length]) }));
  const outputs = { label: new Tensor('int64', new BigInt64Array(size), [size]) };

  const labels: string[] = [];
  for (const feed of feeds) {
    const { label } = await session.run(feed, outputs);
    labels.push(...Array.from(label.data as BigInt64Array, (position) => classes[Number(position)]));
  }
  const agreed = labels.filter((label, row) => label === letter.answers[row].label).length;
  if (agreed < MIN_AGREEMENT * labels.length) throw new Error(`the graph agrees on ${agreed} of ${labels.length} rows`);

  return rowTimer(labels.length, async () => {
    for (const feed of feeds) await session.run(feed, outputs);
  });
}

function batchTimer({ model, answers }: Letter, batches: Float32Array[]): () => Promise<number> {
  const all = batches.flatMap((batch) => model.predictBatch(batch));
  if (!isDeepStrictEqual(all, answers.slice(0, all.length))) throw new Error('a batch differs from its rows');
  const into: Prediction[] = [];
  return rowTimer(all.length, () => {
    for (const batch of batches) model.predictBatch(batch, into);
  });
}

async function compare(letter: Letter, ours: () => Promise<number>, batches: Float32Array[]) {
  const bytes = readFileSync(letter.path);
  const { layers, inputs } = decodeArtifact(bytes);
  const timers = [
    ours,
    await graphTimer(letter, float32Graph(layers, inputs.length), batches),
    await graphTimer(letter, convertToOnnx(bytes), batches),
  ];
  await medians(WARM_UP_ROUNDS, ...timers);
  const [own, peer, exported] = await medians(ROUNDS, ...timers);
  const peerText = `onnxruntime-node, float32 graph: ${duration(peer)}; exported graph: ${duration(exported)}`;
  return { own, peer, peerText };
}

export async function singleRow(letter: Letter): Promise<Row> {
  const { own, peer, peerText } = await compare(letter, predictTimer(letter), cut(letter, 1).slice(0, SINGLE_CALLS));
  return { ...speedRow(ONNX_WORK.single, own, '', peer, 8), peer: peerText };
}

export async function batchRow(letter: Letter): Promise<Row> {
  const batches = cut(letter, BATCH);
  const { own, peer, peerText } = await compare(letter, batchTimer(letter, batches), batches);
  return {
    work: ONNX_WORK.batch,
    ours: duration(own),
    peer: peerText,
    result: `${(own / peer).toFixed(2)}x the time`,
    target: `at most ${MAX_SLOWDOWN}x`,
    met: own / peer <= MAX_SLOWDOWN,
  };
}
