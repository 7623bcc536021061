import { randomUUID } from 'node:crypto';
import * as v from 'valibot';
import { messageOf } from '../../schemas/errors.ts';
import { formatAdvice } from './likely-format.ts';
import {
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
import { explainMissing, explainRivals, MAX_LISTED, type SampleSink } from './sink.ts';
import { changesIn, matchesIn, sourceOf, sourceSchema, trustedValue } from './sparkplug-metrics.ts';
import { readSparkplug, rebirthRequest, type SparkplugMessage, UNKNOWN_SIGN, valueOfMetric } from './sparkplug-wire.ts';

const TOPIC =
  /^(.*?spBv1\.0\/([^/]+))\/(?:N(BIRTH|DATA|DEATH|CMD)\/([^/]+)|D(BIRTH|DATA|DEATH|CMD)\/([^/]+)\/([^/]+))$/;
const HOST_STATE = /(^|spBv1\.0\/)STATE\//;
const HOUSEKEEPING = /^(bdSeq$|(Node|Device) (Control|Info)\/|Properties\/)/;
const REBIRTH_PAUSE_MS = 30_000;

/** `life` changes at each birth and death of the node, which ends what is known of all its devices. */
const nodeSchema = v.object({
  life: v.string(),
  bdSeq: v.nullable(v.number()),
  seq: v.nullable(v.number()),
  askedAt: v.number(),
});
/** `sources` has the metric of each input. It is null while no birth has been seen, and `heard` has the names that suit. */
const deviceSchema = v.object({
  life: v.string(),
  sources: v.nullable(v.array(sourceSchema)),
  heard: v.optional(v.array(v.string())),
});
type Node = v.InferOutput<typeof nodeSchema>;

interface Sender {
  /** The topic up to the message type. */
  root: string;
  nodeName: string;
  node: Node;
  key: string;
}

const stampOf = (time = 0): Stamp => (time ? { time, seconds: time / 1000 } : UNTIMED);
const wasJustAsked = ({ askedAt }: Node) => Math.abs(Date.now() - askedAt) < REBIRTH_PAUSE_MS;
const namesIn = (metrics: { name?: string }[]) => metrics.flatMap(({ name }) => name ?? []);
const bdSeqOf = ({ metrics }: SparkplugMessage) => metrics.find(({ name }) => name === 'bdSeq')?.integer ?? null;

/** Sparkplug B. Each device, and each node for its own metrics, is a key. */
function sparkplugDecoder(setup: Setup): Decode {
  const { inputs: names, config, host } = setup;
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

  function askForBirth({ root, nodeName, node }: Sender): void {
    if (!config.rebirth || wasJustAsked(node)) return;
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
    const matches = matchesIn(metrics, setup);
    const unclear = matches.findIndex((found) => found.length !== 1);
    if (unclear >= 0) {
      strangers.set(key, node.life);
      const has = namesIn(metrics)
        .filter((name) => !HOUSEKEEPING.test(name))
        .slice(0, MAX_LISTED);
      const rivals = matches[unclear].slice(0, 2).map(({ name }) => name);
      if (has.length === 0) sink.ignore();
      else if (rivals.length > 0) sink.reject('field', () => explainRivals(names[unclear], rivals), key);
      else
        sink.reject(matches.flat().length ? 'field' : 'foreign', () => explainMissing(names[unclear], has, names), key);
      return;
    }
    const sources = matches.map(([metric]) => sourceOf(metric));
    const fields: Fields = new Map(matches.map(([metric], input) => [input, { value: trustedValue(metric) }]));
    if (devices.set(key, { life: node.life, sources }, sink) && joiner.start(key, fields, stampOf(time), sink))
      sink.ignore();
  }

  /** Without a birth, the names that data has had so far stand in for one. */
  function changesByName(sender: Sender, message: SparkplugMessage, heard: string[] | undefined, sink: SampleSink) {
    const { node, key } = sender;
    const { metrics } = message;
    const matches = matchesIn([...(heard ?? []).map((name) => ({ name })), ...metrics], setup).map((all) =>
      namesIn(all.slice(0, 2)),
    );
    const changes = changesIn(
      message,
      matches.map(([name]) => (name === undefined ? undefined : sourceOf({ name }))),
    );
    const has = namesIn(metrics);
    const isUnclear = has.length < metrics.length || changes.some(({ value }) => value === UNKNOWN_SIGN);
    if (isUnclear || matches.some((found) => found.length === 0)) askForBirth(sender);
    const suiting = matches.flat();
    if (suiting.length > 0 && !devices.set(key, { life: node.life, sources: null, heard: suiting }, sink)) return [];
    const rivalled = matches.findIndex((found) => found.length > 1);
    const mend = config.rebirth ? 'asking for a rebirth' : 'subscribe to births too, and allow --rebirth';
    if (rivalled >= 0) sink.reject('field', () => explainRivals(names[rivalled], matches[rivalled]), key);
    else if (changes.length > 0) return changes;
    else if (has.length === 0)
      sink.reject('field', () => `its metrics have no names, and no birth has been seen; ${mend}`, key);
    else if (heard) sink.ignore();
    else sink.reject('foreign', () => explainMissing(names[0], has.slice(0, MAX_LISTED), names), key);
    return [];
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
    const heard = isCurrent ? (device.heard ?? []) : undefined;
    const changes = sources ? changesIn(message, sources) : changesByName(sender, message, heard, sink);
    if (changes.length === 0) {
      if (sources) sink.ignore();
      return;
    }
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
    if (!match) {
      const mend = () => `narrow --topic; ${formatAdvice(payload, 'sparkplug')}`;
      return sink.reject('topic', () => `it is not spBv1.0/GROUP/TYPE/NODE[/DEVICE]; ${mend()}`);
    }
    const [, root, group, nodeType, ownName, type = nodeType, nodeName = ownName, deviceName] = match;
    if (type === 'CMD') return sink.ignore();
    const nodeKey = `${group}/${nodeName}`;
    const key = nodeType ? nodeKey : `${nodeKey}/${deviceName}`;
    let message: SparkplugMessage;
    try {
      message = readSparkplug(payload);
    } catch (error) {
      const mend = () => formatAdvice(payload, 'sparkplug');
      return sink.reject('syntax', () => `it cannot be read as Sparkplug B: ${messageOf(error)}; ${mend()}`, key);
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
      // The pause between requests outlasts a death.
      if (wasJustAsked(node)) Object.assign(node, { life: randomUUID(), bdSeq: null, seq: null });
      else nodes.delete(nodeKey);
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
