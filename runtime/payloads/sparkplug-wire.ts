import { inflateRawSync, unzipSync } from 'node:zlib';
import { PbfReader, PbfWriter } from 'pbf';
import { MAX_DEPTH } from '../../schemas/bounded-reader.ts';
import { MAX_BATCH, MAX_PAYLOAD_BYTES } from './sink.ts';

// The field numbers and data types are those of sparkplug_b.proto in Eclipse Tahu.
const [VARINT, FIXED64, BYTES, FIXED32] = [0, 1, 2, 5];
const tag = (field: number, wire: number) => 8 * field + wire;
const PAYLOAD = {
  time: tag(1, VARINT),
  metric: tag(2, BYTES),
  seq: tag(3, VARINT),
  uuid: tag(4, BYTES),
  body: tag(5, BYTES),
};
const METRIC = {
  name: tag(1, BYTES),
  alias: tag(2, VARINT),
  time: tag(3, VARINT),
  type: tag(4, VARINT),
  isHistorical: tag(5, VARINT),
  isNull: tag(7, VARINT),
  properties: tag(9, BYTES),
  int: tag(10, VARINT),
  long: tag(11, VARINT),
  float: tag(12, FIXED32),
  double: tag(13, FIXED64),
  boolean: tag(14, VARINT),
  string: tag(15, BYTES),
  template: tag(18, BYTES),
};
const TEMPLATE = { member: tag(2, BYTES), isDefinition: tag(5, VARINT) };
const PROPERTIES = { key: tag(1, BYTES), value: tag(2, BYTES) };
const PROPERTY = { int: tag(3, VARINT), long: tag(4, VARINT) };
const TYPE = { int8: 1, int16: 2, int32: 3, int64: 4, uint8: 5, uint16: 6, uint32: 7, uint64: 8, boolean: 11 };
const MAX_NAME_LENGTH = 1024;
/** Each member repeats the name of its template, so a message's size does not bound them. */
const MAX_NAMES_LENGTH = 8 << 20;

export interface Metric {
  name?: string;
  /** As text, since an alias may need all of its 64 bits. */
  alias?: string;
  time?: number;
  type?: number;
  isHistorical?: boolean;
  isNull?: boolean;
  /** Bits whose meaning depends on the type, read as a signed 64-bit number. */
  integer?: number;
  value?: unknown;
  quality?: number;
  isMember?: boolean;
  /** A member's path from the alias of its template, which may be all that data gives. */
  route?: string;
  template?: { members: Metric[]; isDefinition: boolean };
}

export interface SparkplugMessage {
  time?: number;
  seq?: number;
  metrics: Metric[];
}

/** What a message has used of its limits. */
interface Tally {
  metrics: number;
  namesLength: number;
}

/** `read` gives false for a field that it does not want. pbf itself lets a length run past the end. */
function readFields(pbf: PbfReader, end: number, read: (tag: number) => boolean): void {
  while (pbf.pos < end && end <= pbf.length) {
    const next = pbf.readVarint();
    if (next < 8) throw new Error('it has a field numbered 0');
    if (!read(next)) pbf.skip(next);
  }
  if (pbf.pos !== end || end > pbf.length) throw new Error('it is cut short');
}

function readText(pbf: PbfReader): string {
  const { buffer, byteOffset, length } = pbf.readBytes();
  return Buffer.from(buffer, byteOffset, length).toString();
}

function readAlias(pbf: PbfReader): string {
  const start = pbf.pos;
  const alias = pbf.readVarint();
  return Number.isSafeInteger(alias) ? String(alias) : pbf.buf.subarray(start, pbf.pos).join();
}

function readQuality(pbf: PbfReader): number | undefined {
  const keys: string[] = [];
  const codes: (number | undefined)[] = [];
  readFields(pbf, pbf.readVarint() + pbf.pos, (next) => {
    if (next === PROPERTIES.key) return keys.push(readText(pbf)) > 0;
    if (next !== PROPERTIES.value) return false;
    const at = codes.push(undefined) - 1;
    readFields(pbf, pbf.readVarint() + pbf.pos, (inner) => {
      if (inner !== PROPERTY.int && inner !== PROPERTY.long) return false;
      codes[at] = pbf.readVarint(true) | 0;
      return true;
    });
    return true;
  });
  return codes[keys.indexOf('Quality')];
}

function readTemplate(pbf: PbfReader, depth: number, tally: Tally): Metric['template'] {
  if (depth >= MAX_DEPTH) throw new Error(`its templates are nested more than ${MAX_DEPTH} deep`);
  const template = { members: [] as Metric[], isDefinition: false };
  readFields(pbf, pbf.readVarint() + pbf.pos, (next) => {
    if (next === TEMPLATE.member) template.members.push(readMetric(pbf, depth + 1, tally));
    else if (next === TEMPLATE.isDefinition) template.isDefinition = pbf.readBoolean();
    else return false;
    return true;
  });
  return template;
}

function readMetric(pbf: PbfReader, depth: number, tally: Tally): Metric {
  if (++tally.metrics > MAX_BATCH) throw new Error(`it has over ${MAX_BATCH} metrics`);
  const metric: Metric = {};
  readFields(pbf, pbf.readVarint() + pbf.pos, (next) => {
    if (next === METRIC.name) metric.name = readText(pbf) || undefined;
    else if (next === METRIC.alias) metric.alias = readAlias(pbf);
    else if (next === METRIC.time) metric.time = pbf.readVarint();
    else if (next === METRIC.type) metric.type = pbf.readVarint();
    else if (next === METRIC.isHistorical) metric.isHistorical = pbf.readBoolean();
    else if (next === METRIC.isNull) metric.isNull = pbf.readBoolean();
    else if (next === METRIC.int || next === METRIC.long) metric.integer = pbf.readVarint(true);
    else if (next === METRIC.float) metric.value = pbf.readFloat();
    else if (next === METRIC.double) metric.value = pbf.readDouble();
    else if (next === METRIC.boolean) metric.value = pbf.readBoolean();
    else if (next === METRIC.string) metric.value = readText(pbf);
    else if (next === METRIC.properties) metric.quality = readQuality(pbf);
    else if (next === METRIC.template) metric.template = readTemplate(pbf, depth, tally);
    else return false;
    return true;
  });
  return metric;
}

const below = (path: string | undefined, name: string | undefined) => path && name && `${path}/${name}`;

export const isGood = ({ quality = 192 }: Metric): boolean => quality >= 192 && quality <= 255;

/** An instance of a template gives its members, named by their paths. A definition gives nothing. */
function addLeaves(metric: Metric, leaves: Metric[], tally: Tally): void {
  const { name = '', route = '', template } = metric;
  if (name.length > MAX_NAME_LENGTH) throw new Error(`a name is longer than ${MAX_NAME_LENGTH}`);
  tally.namesLength += name.length + route.length;
  if (tally.namesLength > MAX_NAMES_LENGTH) throw new Error(`its names have over ${MAX_NAMES_LENGTH} characters`);
  if (template?.isDefinition) return;
  if (!template?.members.length) leaves.push(metric);
  for (const member of template?.members ?? []) {
    member.route = below(metric.route ?? metric.alias, member.name);
    member.name = below(metric.name, member.name);
    member.isMember = true;
    member.time ||= metric.time;
    member.isHistorical ||= metric.isHistorical;
    if (!isGood(metric)) member.quality = metric.quality;
    addLeaves(member, leaves, tally);
  }
}

/** GZIP and DEFLATE are told by their first bytes. Some senders leave out the header of DEFLATE. */
function inflated(body: Uint8Array): Buffer {
  const hasHeader = body[0] === 0x1f || ((body[0] & 15) === 8 && (256 * body[0] + body[1]) % 31 === 0);
  try {
    return (hasHeader ? unzipSync : inflateRawSync)(body, { maxOutputLength: MAX_PAYLOAD_BYTES });
  } catch {
    throw new Error(`its body is not GZIP or DEFLATE of at most ${MAX_PAYLOAD_BYTES} bytes`);
  }
}

/** Throws if the bytes are no Sparkplug B payload. Data sets and arrays are passed over. */
export function readSparkplug(payload: Buffer, mayBeCompressed = true): SparkplugMessage {
  const pbf = new PbfReader(payload);
  const message: SparkplugMessage = { metrics: [] };
  const tally = { metrics: 0, namesLength: 0 };
  let isCompressed = false;
  let body: Uint8Array = new Uint8Array();
  readFields(pbf, payload.length, (next) => {
    if (next === PAYLOAD.time) message.time = pbf.readVarint();
    else if (next === PAYLOAD.seq) message.seq = pbf.readVarint();
    else if (next === PAYLOAD.uuid) isCompressed = readText(pbf) === 'SPBV1.0_COMPRESSED';
    else if (next === PAYLOAD.body) body = pbf.readBytes();
    else if (next === PAYLOAD.metric) addLeaves(readMetric(pbf, 0, tally), message.metrics, tally);
    else return false;
    return true;
  });
  if (!isCompressed) return message;
  if (!mayBeCompressed) throw new Error('it is compressed twice');
  return { ...message, ...readSparkplug(inflated(body), false) };
}

export const UNKNOWN_SIGN = 'an integer of unknown sign, without a birth';

/**
 * Negative integers travel as two's complement in unsigned fields. Senders differ in how far they extend the sign,
 * and in which field a UInt32 goes, so only the type's own low bits count.
 */
export function valueOfMetric({ isNull, integer, value, type: ownType }: Metric, bornType?: number): unknown {
  if (isNull || integer === undefined) return isNull ? null : value;
  const type = ownType || bornType;
  if (!type) return integer >= 0 && integer < 0x80 ? integer : UNKNOWN_SIGN;
  if (type === TYPE.int8) return (integer << 24) >> 24;
  if (type === TYPE.int16) return (integer << 16) >> 16;
  if (type === TYPE.int32) return integer | 0;
  if (type === TYPE.uint8) return integer & 0xff;
  if (type === TYPE.uint16) return integer & 0xffff;
  if (type === TYPE.uint32) return integer >>> 0;
  return type === TYPE.uint64 && integer < 0 ? integer + 2 ** 64 : integer;
}

export function rebirthRequest(): Buffer {
  const metric = new PbfWriter();
  metric.writeStringField(METRIC.name >> 3, 'Node Control/Rebirth');
  metric.writeVarintField(METRIC.time >> 3, Date.now());
  metric.writeVarintField(METRIC.type >> 3, TYPE.boolean);
  metric.writeBooleanField(METRIC.boolean >> 3, true);
  const payload = new PbfWriter();
  payload.writeVarintField(PAYLOAD.time >> 3, Date.now());
  payload.writeBytesField(PAYLOAD.metric >> 3, metric.finish());
  return Buffer.from(payload.finish());
}
