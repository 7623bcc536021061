import { loadModel, type Model, type Prediction } from '../runtime/index.ts';
import { loadTrainingSet } from '../trainer/data/dataset/load.ts';
import { dataFile, prepared, scratch, timed, trainedModel, writeLibsvm } from './tools.ts';

/** Our model of the letter data, and the test rows. */
export interface Letter {
  path: string;
  model: Model;
  /** Row after row, and each row alone. */
  values: Float32Array;
  rows: Float32Array[];
  labels: string[];
  /** The model's answer for each row, and the share of them that is right. */
  answers: Prediction[];
  accuracy: number;
}

// Of the settings in accuracy.ts that were tried, these validate best on the training file.
const LIBSVM_SETTING = ['-c', '10', '-g', '0.125'];

const datasetOf = async (part: string) => (await loadTrainingSet([dataFile(`tabular/letter.${part}`)], {})).dataset;

export async function loadLetter(): Promise<Letter> {
  const path = await trainedModel('tabular/letter', '--max-size 24KB');
  const model = await loadModel(path);
  const { features, count, width, classes, labels: positions } = await datasetOf('test');
  const values = Float32Array.from(features.subarray(0, count * width));
  const rows = Array.from({ length: count }, (_, row) => values.subarray(row * width, (row + 1) * width));
  const labels = Array.from(positions, (position) => classes[position]);
  const answers = rows.map((row) => model.predict(row));
  const accuracy = answers.filter(({ label }, row) => label === labels[row]).length / count;
  return { path, model, values, rows, labels, answers, accuracy };
}

/** Runs a peer's program, and names the Debian packages that it needs if it fails. */
export function timedPeer(packages: string, ...command: string[]): ReturnType<typeof timed> {
  try {
    return timed(...command);
  } catch (error) {
    throw new Error(`${(error as Error).message}; it needs Debian's ${packages}`);
  }
}

/** The paths of LIBSVM's model and of the test rows in its format, standardised. */
export async function libsvmLetter(): Promise<{ model: string; rows: string }> {
  const training = await datasetOf('train');
  const model = await prepared('letter.libsvm-model', (path) => {
    const file = writeLibsvm(scratch('letter.train.libsvm'), training);
    timedPeer('libsvm-tools', 'svm-train', '-q', ...LIBSVM_SETTING, file, path);
  });
  return { model, rows: writeLibsvm(scratch('letter.test.libsvm'), await datasetOf('test'), training) };
}

/**
 * A measurement of CPU seconds for each of the `rows` that `pass` answers. An untimed pass comes first, since whoever ran
 * before has filled the caches and may have left garbage to collect.
 */
export function rowTimer(rows: number, pass: () => unknown): () => Promise<number> {
  return async () => {
    await pass();
    const before = process.cpuUsage();
    await pass();
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1e6 / rows;
  };
}

export function predictTimer({ model, rows }: Letter): () => Promise<number> {
  const into: Prediction = {};
  return rowTimer(rows.length, () => {
    for (let row = 0; row < rows.length; row++) model.predict(rows[row], into);
  });
}
