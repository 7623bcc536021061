import { randomUUID } from 'node:crypto';
import * as v from 'valibot';
import { messageOf } from '../../schemas/errors.ts';
import {
  addTo,
  byTime,
  type Decode,
  type Fields,
  JOIN_SETTINGS,
  type PayloadFormat,
  type Setup,
  type Stamp,
  shortened,
  UNTIMED,
} from './setup.ts';
import { explainMissing, explainRivals, type SampleSink } from './sink.ts';
import { type Metric, readSparkplug, rebirthRequest, type SparkplugMessage, valueOfMetric } from './sparkplug-wire.ts';

const TOPIC =
  /^(.*?spBv1\.0\/([^/]+))\/(?:N(BIRTH|DATA|DEATH|CMD)\/([^/]+)|D(BIRTH|DATA|DEATH|CMD)\/([^/]+)\/([^/]+))$/;
const HOST_STATE = /(^|spBv1\.0\/)STATE\//;
const HOUSEKEEPING = /^(bdSeq$|(Node|Device) (Control|Info)\/|Properties\/)/;
const REBIRTH_PAUSE_MS = 30_000;
const MAX_LISTED = 40;

/** `life` changes at each birth and death of the node, which ends what is known of all its devices. */
const nodeSchema = v.object({
  life: v.string(),
  bdSeq: v.nullable(v.number()),
  seq: v.nullable(v.number()),
  askedAt: v.number(),
});
const sourceSchema = v.object({ name: v.string(), alias: v.nullable(v.string()), type: v.number() });
/** `sources` has the metric of each input. It is null while no birth has been seen. */
const deviceSchema = v.object({ life: v.string(), sources: v.nullable(v.array(sourceSchema)) });
type Node = v.InferOutput<typeof nodeSchema>;
type Source = v.InferOutput<typeof sourceSchema>;

interface Sender {
  /** The topic up to the message type. */
  root: string;
  nodeName: string;
  node: Node;
  key: string;
}

const stampOf = (time = 0): Stamp => (time ? { time, seconds: time / 1000 } : UNTIMED);
const bdSeqOf = ({ metrics }: SparkplugMessage) => metrics.find(({ name }) => name === 'bdSeq')?.integer ?? null;

/** Sparkplug B. Each device, and each node for its own metrics, is a key. */
function sparkplugDecoder(setup: Setup): Decode {
  const { inputs: names, mapped, config, host } = setup;
  const joiner = setup.join();
  const nodes = setup.held(nodeSchema);
  const devices = setup.held(
    v.pipe(
      deviceSchema,
      v.check(({ sources }) => (sources ?? names).length === names.length),
    ),
  );
  /** The life in which each device without the model's metrics was born. They must not crowd the others out. */
  const strangers = setup.held(v.string());
  const unborn: Source[] = names.map((name) => ({ name, alias: null, type: 0 }));

  function askForBirth({ root, nodeName, node }: Sender): void {
    if (!config.rebirth || Math.abs(Date.now() - node.askedAt) < REBIRTH_PAUSE_MS) return;
    node.askedAt = Date.now();
    host.publish(`${root}/NCMD/${nodeName}`, rebirthRequest());
  }

  function forget(key: string): void {
    for (const store of [devices, strangers]) store.delete(key);
    joiner.forget(key);
  }

  /** A node numbers all its messages together, so a gap means a loss only to one who subscribes to them all. */
  function hearsAll({ root, nodeName }: Sender): boolean {
    const topics = [`NDATA/${nodeName}`, ...['DBIRTH', 'DDATA', 'DDEATH'].map((type) => `${type}/${nodeName}/\0`)];
    return topics.every((rest) => host.keyOf(`${root}/${rest}`) !== `${root}/${rest}`);
  }

  function checkOrder(sender: Sender, seq: number | undefined, sink: SampleSink): void {
    const { node, key } = sender;
    const last = node.seq;
    node.seq = seq ?? null;
    if (seq === undefined || last === null || seq === last || seq % 256 === (last + 1) % 256 || !hearsAll(sender))
      return;
    const mend = config.rebirth ? 'asking for a rebirth' : 'allow --rebirth to renew them';
    sink.reject('field', () => `its seq is ${seq} after ${last}, so held values may be out of date; ${mend}`, key);
    // Without a rebirth, a value that never changes would not come again.
    if (config.rebirth) node.life = randomUUID();
    askForBirth(sender);
  }

  function birth({ node, key }: Sender, { metrics, time }: SparkplugMessage, sink: SampleSink): void {
    forget(key);
    const byName = new Map<string, Metric[]>();
    const byEnding = new Map<string, Metric[]>();
    for (const metric of metrics) {
      if (metric.name === undefined) continue;
      byName.set(metric.name, [metric]);
      addTo(byEnding, metric.name.slice(metric.name.lastIndexOf('/') + 1), metric);
    }
    const matches = names.map((name, i) => byName.get(name) ?? (mapped[i] ? undefined : byEnding.get(name)) ?? []);
    const unclear = matches.findIndex((found) => found.length !== 1);
    if (unclear >= 0) {
      strangers.set(key, node.life);
      const has = [...byName.keys()].filter((name) => !HOUSEKEEPING.test(name)).slice(0, MAX_LISTED);
      const rivals = matches[unclear].slice(0, 2).map(({ name }) => name);
      if (has.length === 0) sink.ignore();
      else if (rivals.length > 0) sink.reject('field', () => explainRivals(names[unclear], rivals), key);
      else
        sink.reject(matches.flat().length ? 'field' : 'foreign', () => explainMissing(names[unclear], has, names), key);
      return;
    }
    const sources = matches.map(([{ name = '', alias = null, type = 0 }]) => ({ name, alias, type }));
    const fields: Fields = new Map(matches.map(([metric], input) => [input, { value: valueOfMetric(metric) }]));
    if (devices.set(key, { life: node.life, sources }, sink) && joiner.start(key, fields, stampOf(time), sink))
      sink.ignore();
  }

  function changesIn({ metrics, time }: SparkplugMessage, sources: Source[]) {
    const inputs = new Map<string, number[]>();
    for (const [input, { name, alias }] of sources.entries()) {
      addTo(inputs, `name ${name}`, input);
      if (alias !== null) addTo(inputs, `alias ${alias}`, input);
    }
    return metrics.flatMap((metric) => {
      const label = metric.name === undefined ? `alias ${metric.alias}` : `name ${metric.name}`;
      return ((!metric.isHistorical && inputs.get(label)) || []).map((input) => ({
        input,
        value: valueOfMetric(metric, sources[input].type),
        time: metric.time || time || 0,
      }));
    });
  }

  function data(sender: Sender, message: SparkplugMessage, sink: SampleSink): void {
    const { node, key } = sender;
    if (strangers.get(key) === node.life) {
      sink.ignore();
      return;
    }
    const device = devices.get(key);
    const isCurrent = device?.life === node.life;
    const sources = isCurrent ? device.sources : null;
    if (!isCurrent) forget(key);
    if (!sources) askForBirth(sender);
    const changes = changesIn(message, sources ?? unborn);
    if (changes.length === 0) {
      const has = message.metrics.slice(0, MAX_LISTED).flatMap(({ name }) => name ?? []);
      const mend = config.rebirth ? 'asking for a rebirth' : 'subscribe to births too, and allow --rebirth';
      if (sources || (isCurrent && has.length > 0)) sink.ignore();
      else if (has.length > 0) sink.reject('foreign', () => explainMissing(names[0], has, names), key);
      else sink.reject('field', () => `its metrics have no names, and no birth has been seen; ${mend}`, key);
      return;
    }
    if (!isCurrent && !devices.set(key, { life: node.life, sources: null }, sink)) return;
    // The metrics of one scan may differ a little in time. Only a metric that comes again starts another reading.
    const isOneScan = new Set(changes.map(({ input }) => input)).size === changes.length;
    const moments = byTime(changes);
    for (const scan of isOneScan ? [moments.flat()] : moments) {
      const fields: Fields = new Map(scan.map(({ input, value }) => [input, { value }]));
      joiner.update({ id: key, key }, fields, stampOf(scan[scan.length - 1].time), sink);
    }
  }

  return (topic, payload, _retained, sink) => {
    const match = TOPIC.exec(topic);
    if (!match && HOST_STATE.test(topic)) return sink.ignore();
    if (!match) return sink.reject('topic', () => 'it is not spBv1.0/GROUP/TYPE/NODE[/DEVICE]; narrow --topic');
    const [, root, group, nodeType, ownName, type = nodeType, nodeName = ownName, deviceName] = match;
    if (type === 'CMD') return sink.ignore();
    const nodeKey = `${group}/${nodeName}`;
    const key = nodeType ? nodeKey : `${nodeKey}/${deviceName}`;
    let message: SparkplugMessage;
    try {
      message = readSparkplug(payload);
    } catch (error) {
      return sink.reject('syntax', () => `it cannot be read as Sparkplug B: ${messageOf(error)}`, key);
    }
    const node =
      nodes.get(nodeKey) ?? nodes.set(nodeKey, { life: randomUUID(), bdSeq: null, seq: null, askedAt: 0 }, sink);
    if (!node) return;
    const sender = { root, nodeName, node, key };
    if (nodeType === 'BIRTH')
      Object.assign(node, { life: randomUUID(), bdSeq: bdSeqOf(message), seq: message.seq ?? null });
    else if (nodeType === 'DEATH') {
      // The will of an earlier connection can arrive after the next birth.
      if (node.bdSeq !== null && (bdSeqOf(message) ?? node.bdSeq) !== node.bdSeq) return sink.ignore();
      nodes.delete(nodeKey);
    } else checkOrder(sender, message.seq, sink);
    if (type === 'BIRTH') birth(sender, message, sink);
    else if (type === 'DATA') data(sender, message, sink);
    else {
      forget(key);
      sink.ignore();
    }
  };
}

export const sparkplug: PayloadFormat = {
  create: sparkplugDecoder,
  takes: [...JOIN_SETTINGS, 'rebirth'],
  holds: true,
  makesKeys: true,
  announcement: 'restart the device for its birth, or name its metrics with --inputs',
  offer(payload, topic) {
    if (!/\/[ND]BIRTH\//.test(topic)) return undefined;
    const metrics = readSparkplug(payload).metrics.filter(({ name }) => name && !HOUSEKEEPING.test(name));
    return shortened(
      metrics.map((metric) => [metric.name as string, valueOfMetric(metric)]),
      /\//,
    );
  },
};
