import { evaluate } from '../trainer/index.ts';
import { duration, medians, missingRow, type Row, speedRow } from './measure.ts';
import { peakMemory, SAME_MEMORY } from './memory.ts';
import { type Mixture, NOISY_CLUSTERS, ONE_CLOUD_A_CLASS, simulated } from './simulated.ts';
import { scratch, timed } from './tools.ts';

const TEST_ROWS = 20_000;
const MAX_MEGABYTES = 300;
const MAX_ACCURACY_GAP = 0.5;
const LINEAR = '--method lstsvm --kernel linear --no-tune';
// Each side's gamma is the one that validates best on training rows. Ours is in standardised units.
const RBF = '--method lstsvm --kernel rbf --param centres=256 --param gamma=0.25 --no-tune';

const [model, peerModel] = [scratch('training.msgpack'), scratch('training.peer')];
const train = (data: string, flags: string) => peakMemory('train', data, '-o', model, ...flags.split(' '));

interface Contest {
  work: string;
  mixture: Mixture;
  rows: number;
  flags: string;
  /** The peer's training command, and the program that scores its model. */
  peer: string;
  scorer: string;
  debianPackage: string;
  /** A peer that takes minutes runs once. */
  peerRuns?: 1;
  times: number;
}

const CONTESTS: Contest[] = [
  {
    work: 'Linear lstsvm, 1,000,000 x 32, the whole command',
    mixture: ONE_CLOUD_A_CLASS,
    rows: 1_000_000,
    flags: LINEAR,
    // Its primal solver; the default dual one is slower on so many rows.
    peer: 'liblinear-train -q -s 2 -B 1',
    scorer: 'liblinear-predict',
    debianPackage: 'liblinear-tools',
    times: 3,
  },
  {
    work: 'rbf lstsvm, 256 centres, 100,000 noisy rows, the whole command',
    mixture: NOISY_CLUSTERS,
    rows: 100_000,
    flags: RBF,
    peer: 'svm-train -q -m 4000 -g 0.125',
    scorer: 'svm-predict',
    debianPackage: 'libsvm-tools',
    peerRuns: 1,
    times: 30,
  },
];

async function* contest({ work, mixture, rows, flags, peer, scorer, peerRuns, times }: Contest): AsyncIterable<Row> {
  const csv = await simulated(mixture, 'train', rows, 'csv');
  const libsvm = await simulated(mixture, 'train', rows, 'libsvm');
  let latest: number | undefined;
  const runPeer = () => {
    if (!peerRuns || latest === undefined) latest = timed(...peer.split(' '), libsvm, peerModel).seconds;
    return latest;
  };
  const [theirs, ours] = await medians(3, runPeer, () => train(csv, flags).seconds);
  yield speedRow(work, ours, `\`${peer}\`${peerRuns ? ', one run' : ''}`, theirs, times);

  const { stdout } = timed(
    scorer,
    await simulated(mixture, 'test', TEST_ROWS, 'libsvm'),
    peerModel,
    scratch('answers'),
  );
  const peerAccuracy = Number(/Accuracy = ([\d.]+)%/.exec(stdout)?.[1]);
  const accuracy = 100 * (await evaluate(model, await simulated(mixture, 'test', TEST_ROWS, 'csv'))).accuracy;
  yield {
    work: 'Its test accuracy',
    ours: `${accuracy.toFixed(2)}%`,
    peer: `${peerAccuracy.toFixed(2)}%`,
    result: `${(accuracy - peerAccuracy).toFixed(2)} points`,
    target: `within ${MAX_ACCURACY_GAP}`,
    met: accuracy >= peerAccuracy - MAX_ACCURACY_GAP,
  };
}

async function* growth(name: string, mixture: Mixture, flags: string): AsyncIterable<Row> {
  const files = [
    await simulated(mixture, 'train', 100_000, 'csv'),
    await simulated(mixture, 'train', 1_000_000, 'csv'),
  ];
  const measurements = files.flatMap((file) => {
    let megabytes = 0;
    const run = () => {
      const result = train(file, flags);
      megabytes = result.megabytes;
      return result.seconds;
    };
    return [run, () => megabytes];
  });
  const [fewSeconds, fewMegabytes, seconds, megabytes] = await medians(3, ...measurements);
  yield {
    work: `${name}: time at ten times the rows`,
    ours: `1,000,000 rows: ${duration(seconds)}`,
    peer: `100,000 rows: ${duration(fewSeconds)}`,
    result: `${(seconds / fewSeconds).toFixed(1)}x`,
    target: 'at most 10x',
    met: seconds <= 10 * fewSeconds,
  };
  yield {
    work: `${name}: peak memory at ten times the rows`,
    ours: `1,000,000 rows: ${megabytes.toFixed(0)} MB`,
    peer: `100,000 rows: ${fewMegabytes.toFixed(0)} MB`,
    result: `${(megabytes / fewMegabytes).toFixed(2)}x`,
    target: `at most ${SAME_MEMORY}x, and under ${MAX_MEGABYTES} MB`,
    met: megabytes <= SAME_MEMORY * fewMegabytes && megabytes < MAX_MEGABYTES,
  };
}

/** The real command at fixed parameters, on simulated tables. */
export async function* measure(): AsyncIterable<Row> {
  yield* growth('Linear lstsvm', ONE_CLOUD_A_CLASS, LINEAR);
  yield* growth('rbf lstsvm', NOISY_CLUSTERS, RBF);
  for (const each of CONTESTS) {
    try {
      yield* contest(each);
    } catch (error) {
      yield missingRow(`${each.work} (needs Debian's ${each.debianPackage})`, error);
    }
  }
}
