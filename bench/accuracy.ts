import { statSync } from 'node:fs';
import { loadTrainingSet } from '../trainer/data/dataset/load.ts';
import { type Evaluation, evaluate, type ModelSummary } from '../trainer/index.ts';
import { duration, type Row } from './measure.ts';
import { dataFile, scratch, TWINEDGE, timed, writeLibsvm } from './tools.ts';

/** Data, flags, the budget in KB, and the least test accuracy that passes. Everything else is the default. */
const TARGETS: [data: string, flags: string, kilobytes: number, accuracy: number][] = [
  ['tabular/letter', '', 64, 97.72],
  ['tabular/letter', '', 16, 96.8],
  ['tabular/pendigits', '', 8, 97.53],
  ['tabular/shuttle', '', 4, 99.53],
  ['streams/hapt', '--group subject --window 128 --hop 64', 32, 96.1],
  ['streams/cwru', '--window 1024', 32, 99.7],
  ['streams/wand', '--window 150', 32, 96.8],
  ['streams/occupancy', '--window 5', 32, 98.88],
];
const MAX_SECONDS = 120;
const MAX_CALIBRATION_ERROR = 0.05;

/** The CPU time of a 3-fold search over 12 settings of LIBSVM's rbf machine. */
async function libsvmSearch(data: string): Promise<number> {
  const { dataset } = await loadTrainingSet([dataFile(`${data}.train`)], {});
  const file = writeLibsvm(scratch('search.libsvm'), dataset);
  let total = 0;
  for (const c of [1, 10, 100]) {
    for (const gamma of [0.5, 1, 2, 4]) {
      total += timed('svm-train', '-q', '-v', '3', '-c', `${c}`, '-g', `${gamma / dataset.width}`, file).cpuSeconds;
    }
  }
  return total;
}

function calibrationRow(name: string, { calibrationError }: Evaluation): Row {
  const [result, met] = [calibrationError.toFixed(3), calibrationError < MAX_CALIBRATION_ERROR];
  return {
    work: `${name}: calibration error`,
    ours: '',
    peer: '',
    result,
    target: `under ${MAX_CALIBRATION_ERROR}`,
    met,
  };
}

/** Trains through the real command, and scores each model once on its test file. */
export async function* measure(): AsyncIterable<Row> {
  for (const [position, [data, flags, kilobytes, target]] of TARGETS.entries()) {
    const name = `${data.split('/')[1]} in ${kilobytes} KB`;
    const model = scratch('accuracy.msgpack');
    const options = [...flags.split(' ').filter(Boolean), '--max-size', `${kilobytes}KB`, '--threads', '2', '--json'];
    const { stdout, seconds, cpuSeconds } = timed(
      ...TWINEDGE,
      'train',
      dataFile(`${data}.train`),
      '-o',
      model,
      ...options,
    );
    const { method, kernel, centres, compression }: ModelSummary = JSON.parse(stdout);
    const evaluation = await evaluate(model, dataFile(`${data}.test`));
    const { size } = statSync(model);
    const made = `${kernel} ${method}, ${centres} centres (${compression.join(', ')})`;
    yield {
      work: name,
      ours: `${(size / 1024).toFixed(1)} KB in ${duration(seconds)}: ${made}`,
      peer: '',
      result: `${(100 * evaluation.accuracy).toFixed(2)}%`,
      target: `${target}% in ${MAX_SECONDS} s`,
      met: 100 * evaluation.accuracy >= target && size <= 1024 * kilobytes && seconds < MAX_SECONDS,
    };
    if (/letter|hapt/.test(data)) yield calibrationRow(name, evaluation);
    if (position > 0) continue;
    const peer = await libsvmSearch(data);
    yield {
      work: `${name}: CPU time to train`,
      ours: duration(cpuSeconds),
      peer: `LIBSVM, 12 settings x 3 folds: ${duration(peer)}`,
      result: (cpuSeconds / peer).toFixed(2),
      target: 'under 0.5',
      met: cpuSeconds < peer / 2,
    };
  }
}
