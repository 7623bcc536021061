import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { loadModel, type Model, type Prediction } from '../runtime/index.ts';
import { haptSvc, haptWindows, PYTHON, readWindows } from './hapt-peer.ts';
import { duration, medians, missingRow, type Row, speedRow } from './measure.ts';
import { fromRoot, haptModel, trainedModel } from './tools.ts';

const [SIZE, HOP, CHANNELS, PERIOD] = [128, 64, 6, 0.02];
const GROWTH = 10;
/** A window's Fourier transform costs n log n, so this much more for each sample. */
const MORE_PER_SAMPLE = Math.log(GROWTH * SIZE) / Math.log(SIZE);
const ROUNDS = 41;

/** Gives the CPU seconds of one call of `work`, over `calls` of them. Calls are numbered on from round to round. */
function cpuTimer(calls: number, work: (call: number) => unknown): () => number {
  let call = 0;
  return () => {
    const start = process.cpuUsage();
    for (const end = call + calls; call < end; call++) work(call);
    const { user, system } = process.cpuUsage(start);
    return (user + system) / 1e6 / calls;
  };
}

function windowTimer(model: Model, windows: Float32Array[], calls: number): () => number {
  const into: Prediction = {};
  return cpuTimer(calls, (call) => model.predict(windows[call % windows.length], into));
}

const percent = (share: number) => `${(100 * share).toFixed(1)}%`;

async function peerRow(work: string, model: Model, windows: Float32Array[], labels: string[]): Promise<Row> {
  const [python, ...flags] = PYTHON;
  const args = [...flags, fromRoot('bench/peers/hapt_window.py'), await haptSvc(), await haptWindows('test')];
  const peer = spawn(python, args, { stdio: ['pipe', 'pipe', 'inherit'] });
  const lines = createInterface({ input: peer.stdout })[Symbol.asyncIterator]();
  async function answer(): Promise<number> {
    const { value, done } = await lines.next();
    if (done) throw new Error('the Python peer stopped early');
    return Number(value);
  }
  try {
    const peerAccuracy = await answer();
    const accuracy = windows.filter((window, at) => model.predict(window).label === labels[at]).length / labels.length;
    const [ours, theirs] = await medians(ROUNDS, windowTimer(model, windows, 1000), () => {
      peer.stdin.write('50\n');
      return answer();
    });
    const row = speedRow(work, ours, "NumPy with scikit-learn's SVC", theirs, 20);
    return {
      ...row,
      ours: `${row.ours}, accuracy ${percent(accuracy)}`,
      peer: `${row.peer}, accuracy ${percent(peerAccuracy)}`,
      met: row.met && accuracy >= peerAccuracy,
    };
  } finally {
    peer.stdin.end();
  }
}

function growthRow(work: string, [short, long]: number[], most: number): Row {
  return {
    work: `${work}, at ${GROWTH} times the window length`,
    ours: `${GROWTH * SIZE} samples: ${duration(long)}`,
    peer: `${SIZE} samples: ${duration(short)}`,
    result: `${(long / short).toPrecision(3)}x the time`,
    target: `at most ${most.toPrecision(3)}x (n log n)`,
    met: long / short <= most,
  };
}

/** `signal` cut into pieces of `size` samples. */
function cut(signal: Float32Array, size: number): Float32Array[] {
  const length = size * CHANNELS;
  return Array.from({ length: Math.floor(signal.length / length) }, (_, k) =>
    signal.subarray(k * length, (k + 1) * length),
  );
}

/** Pushes timed samples, and fails unless they gave a prediction at every hop. */
function pushTimer(model: Model, samples: Float32Array[], hop: number): () => number {
  const calls = 50 * GROWTH * HOP;
  let predictions = 0;
  const stream = model.stream(() => predictions++);
  const timer = cpuTimer(calls, (call) => stream.push(samples[call % samples.length], call * PERIOD));
  timer();
  return () => {
    predictions = 0;
    const seconds = timer();
    if (predictions !== calls / hop) throw new Error(`${calls} samples gave ${predictions} predictions`);
    return seconds;
  };
}

/** Few of hapt's activities last for a long window, so both lengths are timed on the test windows joined end to end. */
async function* growthRows(short: Model, windows: Float32Array[]): AsyncIterable<Row> {
  const flags = `--group subject --window ${GROWTH * SIZE} --hop ${GROWTH * HOP} --no-tune`;
  const long = await loadModel(await trainedModel('streams/hapt', flags));
  const signal = new Float32Array(windows.length * HOP * CHANNELS);
  for (const [at, window] of windows.entries()) signal.set(window.subarray(0, HOP * CHANNELS), at * HOP * CHANNELS);

  const perWindow = await medians(
    ROUNDS,
    windowTimer(short, cut(signal, SIZE), 50 * GROWTH),
    windowTimer(long, cut(signal, GROWTH * SIZE), 50),
  );
  yield growthRow('A window, features and prediction', perWindow, GROWTH * MORE_PER_SAMPLE);

  const samples = cut(signal, 1);
  const perSample = await medians(ROUNDS, pushTimer(short, samples, HOP), pushTimer(long, samples, GROWTH * HOP));
  yield growthRow('A sample pushed into a stream whose windows overlap by half', perSample, MORE_PER_SAMPLE);
}

export async function* measure(): AsyncIterable<Row> {
  const model = await loadModel(await haptModel());
  const { windows, labels } = readWindows(await haptWindows('test'));
  const work = 'A hapt window, features and prediction';
  yield await peerRow(work, model, windows, labels).catch((error) => missingRow(work, error));
  yield* growthRows(model, windows);
}
