// The device bundle on a real Mosquitto, beside other subscribers. Every message is one hapt sample, at QoS 1.
import { duration, median, medians, missingRow, type Row } from './measure.ts';
import { type Broker, Program, startMosquitto } from './processes.ts';
import { bare, bundle, bundledBare, echo, paho } from './service-subscribers.ts';
import { MAX_UNREAD, type Subscriber, Trial } from './service-trial.ts';
import { scratch } from './tools.ts';

const KEYS = 100;
const STARTS = 7;
/** Enough to fill the windows of ten times the keys. Each Node subscriber gets as many, so their heaps are of one age. */
const WARM_UP = 160_000;

const FLOOD = { rounds: 7, messages: 12_000 };
const PAHO = { warmUp: 16_000, messages: 4000 };
/** The warm-up fills the windows, and then asks for over 10,000 answers. */
const PACED = { rounds: 31, messages: 1000, warmUp: 24_000 };

const WORK = {
  flood: `MQTT messages a CPU second (hapt, ${KEYS} keys)`,
  latency: 'latency at 1,000 messages a second, each answered, 99th percentile',
  start: "the bundle's time to `ready`",
  memory: "the bundle's resident memory",
};
const BARE_NAMES = ['bare MQTT.js', 'bare MQTT.js, bundled too'];

const megabytes = (bytes: number) => `${(bytes / 2 ** 20).toFixed(1)} MB`;
const perSecond = (cost: number) => Number((1 / cost).toPrecision(3)).toLocaleString('en');
const signed = (text: string) => (text.startsWith('-') ? text : `+${text}`);

function rateRow(ours: number, name: string, peer: number, times: number): Row {
  return {
    work: WORK.flood,
    ours: perSecond(ours),
    peer: `${name}: ${perSecond(peer)}`,
    result: `${(peer / ours).toFixed(2)}x`,
    target: `${times}x`,
    met: peer / ours >= times,
  };
}

function memoryRows(when: string, [ours, ...peers]: number[]): Row[] {
  return peers.map((peer, at) => ({
    work: `${WORK.memory}, ${when}`,
    ours: megabytes(ours),
    peer: `${BARE_NAMES[at]}: ${megabytes(peer)}`,
    result: signed(megabytes(ours - peer)),
    target: 'at most +15 MB',
    met: ours - peer <= 15 * 2 ** 20,
  }));
}

/** `subscribers` are ours and the two bare ones. */
async function startRows({ url }: Broker, subscribers: Subscriber[]): Promise<Row[]> {
  const memory = subscribers.map((): number[] => []);
  const starts = subscribers.map(({ command }, at) => async () => {
    const program = new Program(command(url, 'idle/+', 'idle-results/'));
    try {
      await program.ready();
      memory[at].push(program.residentBytes);
      await program.stop();
      return program.secondsToReady as number;
    } finally {
      program.kill();
    }
  });
  const [ours, ...peers] = await medians(STARTS, ...starts);
  const rows = peers.map((peer, at) => ({
    work: WORK.start,
    ours: duration(ours),
    peer: `${BARE_NAMES[at]}: ${duration(peer)}`,
    result: `${(ours / peer).toFixed(2)}x`,
    target: 'at most 1.5x',
    met: ours / peer <= 1.5,
  }));
  return [...rows, ...memoryRows('when ready', memory.map(median))];
}

type Start = (subscriber: Subscriber, warmUp: number, keys?: number) => Promise<Trial>;

/** The rows count only if every subscriber that `work` starts has read all its messages and given all its answers. */
async function checked(broker: Broker, work: (start: Start) => Promise<Row[]>): Promise<Row[]> {
  const trials: Trial[] = [];
  try {
    const rows = await work(async (subscriber, warmUp, keys = KEYS) => {
      const trial = await Trial.open(subscriber, broker, keys);
      trials.push(trial);
      await trial.warmUp(warmUp);
      return trial;
    });
    for (const trial of trials) await trial.finish();
    return rows;
  } finally {
    for (const trial of trials) trial.close();
  }
}

function growthRows(costs: number[], [few, many]: number[]): Row[] {
  const work = `the service at ${(10 * KEYS).toLocaleString('en')} keys`;
  const perKey = (many - few) / (9 * KEYS) / 1024;
  return [
    {
      work: `${work}: CPU time a message`,
      ours: duration(costs[1]),
      peer: `at ${KEYS} keys: ${duration(costs[0])}`,
      result: `${(costs[1] / costs[0]).toFixed(2)}x`,
      target: 'at most 1.5x',
      met: costs[1] / costs[0] <= 1.5,
    },
    {
      work: `${work}: resident memory`,
      ours: megabytes(many),
      peer: `at ${KEYS} keys: ${megabytes(few)}`,
      result: `${perKey.toFixed(1)} KB a key`,
      target: 'at most 32 KB a key',
      met: perKey <= 32,
    },
  ];
}

async function floodRows(start: Start, subscribers: Subscriber[]): Promise<Row[]> {
  const trials: Trial[] = [];
  for (const subscriber of subscribers) trials.push(await start(subscriber, WARM_UP));
  trials.push(await start(subscribers[0], WARM_UP, 10 * KEYS));
  const memory = trials.map((): number[] => []);
  const rounds = trials.map((trial, at) => async () => {
    const cost = await trial.cost(FLOOD.messages);
    memory[at].push(trial.program.residentBytes);
    return cost;
  });
  const python = await paho().catch((error) => missingRow(WORK.flood, error));
  if ('command' in python) {
    const trial = await start(python, PAHO.warmUp);
    rounds.push(() => trial.cost(PAHO.messages));
  }
  const [ours, plain, , crowded, pythonCost] = await medians(FLOOD.rounds, ...rounds);
  const resident = memory.map(median);
  return [
    rateRow(ours, BARE_NAMES[0], plain, 0.8),
    'command' in python ? rateRow(ours, 'paho, NumPy and scikit-learn', pythonCost, 4) : python,
    ...memoryRows('under that load', resident.slice(0, 3)),
    ...growthRows([ours, crowded], [resident[0], resident[3]]),
  ];
}

/** With a hop of 1, each message costs a window and has an answer, as with the echo. A hop of 64 gives too few. */
async function latencyRows(start: Start): Promise<Row[]> {
  const trials = [await start(await bundle(1), PACED.warmUp), await start(echo, PACED.warmUp)];
  const usual = trials.map((): number[] => []);
  const rounds = trials.map((trial, at) => async () => {
    const latencies = await trial.pace(PACED.messages);
    usual[at].push(median(latencies));
    return latencies.toSorted((a, b) => a - b)[Math.ceil(0.99 * latencies.length) - 1];
  });
  // A paced load takes other paths than the warm-up's flood, and V8 compiles them during these rounds.
  await medians(3, ...rounds);
  const [ours, peer] = await medians(PACED.rounds, ...rounds);
  const [ourUsual, peerUsual] = usual.map((all) => duration(median(all.slice(-PACED.rounds))));
  const row = {
    work: WORK.latency,
    ours: `${duration(ours)} (median ${ourUsual})`,
    peer: `an MQTT.js echo: ${duration(peer)} (median ${peerUsual})`,
    result: signed(`${(1000 * (ours - peer)).toFixed(2)} ms`),
    target: 'under +1 ms',
    met: ours - peer < 1e-3,
  };
  return [row];
}

export async function* measure(): AsyncIterable<Row> {
  let broker: Broker;
  try {
    // The peers speak MQTT 3.1.1, in which they cannot ask for more than 20 messages in flight, as twinedge does.
    broker = await startMosquitto(scratch(''), [`max_inflight_messages ${MAX_UNREAD}`]);
  } catch (error) {
    yield* Object.values(WORK).map((work) => missingRow(work, error));
    return;
  }
  try {
    const subscribers = [await bundle(), bare(), await bundledBare()];
    yield* await startRows(broker, subscribers);
    yield* await checked(broker, (start) => floodRows(start, subscribers));
    yield* await checked(broker, latencyRows);
  } finally {
    broker.kill();
  }
}
