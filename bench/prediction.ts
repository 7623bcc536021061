// Prediction on the letter data, beside LIBSVM and ONNX Runtime. Every time is CPU time, of all threads.
import { readFileSync, writeFileSync } from 'node:fs';
import { type Letter, libsvmLetter, loadLetter, predictTimer, timedPeer } from './letter.ts';
import { duration, median, medians, missingRow, type Row, speedRow } from './measure.ts';
import { peakMemory } from './memory.ts';
import { batchRow, ONNX_WORK, singleRow } from './prediction-onnx.ts';
import { dataFile, fromRoot, scratch } from './tools.ts';

const FILE_ROWS = 200_000;
const LIBSVM_ROUNDS = 20;
const MAX_ACCURACY_GAP = 0.003;
const MAX_GROWTH = { time: 11, memory: 1.25 };

const WORK = {
  one: 'One prediction on letter, accuracy within 0.3 points',
  command: `The whole \`twinedge predict\` on ${FILE_ROWS.toLocaleString('en')} letter rows`,
  growth: '`twinedge predict` at ten times the rows',
};

const percent = (share: number) => `${(100 * share).toFixed(2)}%`;

/** A speed row that is met only if we are about as accurate as the peer. */
function withAccuracy(row: Row, ours: number, peer: number): Row {
  return {
    ...row,
    ours: `${row.ours} (${percent(ours)})`,
    peer: `${row.peer} (${percent(peer)})`,
    met: row.met && peer - ours <= MAX_ACCURACY_GAP + 1e-9,
  };
}

/** Each of LIBSVM's rounds takes the next part of the test rows, so together they give its accuracy. */
async function libraryRow(letter: Letter): Promise<Row> {
  const program = scratch('svm_predict');
  timedPeer('gcc and libsvm-dev', 'cc', '-O2', fromRoot('bench/peers/svm_predict.c'), '-lsvm', '-o', program);
  const { model, rows } = await libsvmLetter();
  const count = Math.floor(letter.rows.length / LIBSVM_ROUNDS);
  let [done, right] = [0, 0];
  const libsvm = () => {
    const { stdout } = timedPeer('libsvm-dev', program, model, rows, `${done}`, `${count}`);
    const [seconds, correct] = stdout.split(' ').map(Number);
    done += count;
    right += correct;
    return seconds / count;
  };
  const predict = predictTimer(letter);
  await medians(5, predict);
  const [ours, peer] = await medians(LIBSVM_ROUNDS, predict, libsvm);
  return withAccuracy(speedRow(WORK.one, ours, "LIBSVM's `svm_predict`", peer, 100), letter.accuracy, right / done);
}

/** A file with the header of another, and its rows over and over until there are `count`. */
function repeated(source: string, headerLines: number, count: number, name: string): string {
  const lines = readFileSync(source, 'utf8').trimEnd().split('\n');
  const rows = lines.splice(headerLines);
  const body = `${rows.join('\n')}\n`.repeat(count / rows.length);
  writeFileSync(scratch(name), [...lines, body].join('\n'));
  return scratch(name);
}

/** Runs the command on `count` rows, and checks that it prints what the library answers. */
function commandRunner({ path, answers }: Letter, count: number): () => ReturnType<typeof peakMemory> {
  const file = repeated(dataFile('tabular/letter.test'), 1, count, `letter-${count}.csv`);
  const expected = answers.map((answer) => `${JSON.stringify(answer)}\n`).join('');
  return () => {
    const result = peakMemory('predict', path, file);
    if (result.stdout !== expected.repeat(count / answers.length)) throw new Error('`predict` printed other answers');
    return { ...result, stdout: '' };
  };
}

/** `svm-predict` takes minutes, so it runs once, with three of our runs on each side. */
async function commandRow(letter: Letter): Promise<Row> {
  const { model, rows } = await libsvmLetter();
  const file = repeated(rows, 0, FILE_ROWS, 'letter.libsvm');
  const run = commandRunner(letter, FILE_ROWS);
  const before = [run(), run(), run()];
  const peer = timedPeer('libsvm-tools', 'svm-predict', file, model, scratch('letter.answers'));
  const ours = median([...before, run(), run(), run()].map(({ cpuSeconds }) => cpuSeconds));
  const [right, total] = (/\((\d+)\/(\d+)\)/.exec(peer.stdout) ?? []).slice(1).map(Number);
  if (total !== FILE_ROWS) throw new Error(`svm-predict answered ${total} rows`);
  const row = speedRow(WORK.command, ours, '`svm-predict`, one run', peer.cpuSeconds, 12);
  return withAccuracy(row, letter.accuracy, right / total);
}

function growthRows(letter: Letter): Row[] {
  const runners = [FILE_ROWS, 10 * FILE_ROWS].map((count) => commandRunner(letter, count));
  const rounds = Array.from({ length: 3 }, () => runners.map((run) => run()));
  const rowOf = (what: keyof typeof MAX_GROWTH, field: 'cpuSeconds' | 'megabytes', show: (value: number) => string) => {
    const [few, many] = runners.map((_, at) => median(rounds.map((round) => round[at][field])));
    return {
      work: `${WORK.growth}: ${what}`,
      ours: show(many),
      peer: `${FILE_ROWS.toLocaleString('en')} rows: ${show(few)}`,
      result: `${(many / few).toFixed(2)}x`,
      target: `at most ${MAX_GROWTH[what]}x`,
      met: many / few <= MAX_GROWTH[what],
    };
  };
  return [rowOf('time', 'cpuSeconds', duration), rowOf('memory', 'megabytes', (value) => `${value.toFixed(0)} MB`)];
}

export async function* measure(): AsyncIterable<Row> {
  const letter = await loadLetter();
  const rows: [string, (letter: Letter) => Promise<Row>][] = [
    [WORK.one, libraryRow],
    [WORK.command, commandRow],
    [ONNX_WORK.single, singleRow],
    [ONNX_WORK.batch, batchRow],
  ];
  for (const [work, row] of rows) yield await row(letter).catch((error) => missingRow(work, error));
  yield* growthRows(letter);
}
