import { PbfReader, PbfWriter } from 'pbf';
import { MAX_BATCH } from './sink.ts';

// The field numbers and data types are those of sparkplug_b.proto in Eclipse Tahu.
const [VARINT, FIXED64, BYTES, FIXED32] = [0, 1, 2, 5];
const tag = (field: number, wire: number) => 8 * field + wire;
const PAYLOAD = { time: tag(1, VARINT), metric: tag(2, BYTES), seq: tag(3, VARINT), uuid: tag(4, BYTES) };
const METRIC = {
  name: tag(1, BYTES),
  alias: tag(2, VARINT),
  time: tag(3, VARINT),
  type: tag(4, VARINT),
  isHistorical: tag(5, VARINT),
  isNull: tag(7, VARINT),
  int: tag(10, VARINT),
  long: tag(11, VARINT),
  float: tag(12, FIXED32),
  double: tag(13, FIXED64),
  boolean: tag(14, VARINT),
  string: tag(15, BYTES),
};
const TYPE = { int8: 1, int16: 2, int32: 3, int64: 4, uint8: 5, uint16: 6, uint32: 7, uint64: 8, boolean: 11 };
const MAX_NAME_LENGTH = 1024;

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
}

export interface SparkplugMessage {
  time?: number;
  seq?: number;
  metrics: Metric[];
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

function readMetric(pbf: PbfReader): Metric {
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
    else return false;
    return true;
  });
  if ((metric.name?.length ?? 0) > MAX_NAME_LENGTH) throw new Error(`a name is longer than ${MAX_NAME_LENGTH}`);
  return metric;
}

/** Throws if the bytes are no Sparkplug B payload. Templates and data sets are passed over, so nothing nests. */
export function readSparkplug(payload: Buffer): SparkplugMessage {
  const pbf = new PbfReader(payload);
  const message: SparkplugMessage = { metrics: [] };
  readFields(pbf, payload.length, (next) => {
    if (next === PAYLOAD.time) message.time = pbf.readVarint();
    else if (next === PAYLOAD.seq) message.seq = pbf.readVarint();
    else if (next === PAYLOAD.uuid) {
      if (readText(pbf) === 'SPBV1.0_COMPRESSED') throw new Error('it is compressed');
    } else if (next !== PAYLOAD.metric) return false;
    else if (message.metrics.push(readMetric(pbf)) > MAX_BATCH) throw new Error(`it has over ${MAX_BATCH} metrics`);
    return true;
  });
  return message;
}

/**
 * Negative integers travel as two's complement in unsigned fields. Senders differ in how far they extend the sign,
 * and in which field a UInt32 goes, so only the type's own low bits count.
 */
export function valueOfMetric({ isNull, integer, value, type: ownType }: Metric, bornType?: number): unknown {
  if (isNull || integer === undefined) return isNull ? null : value;
  const type = ownType || bornType;
  if (!type) return integer >= 0 && integer < 0x80 ? integer : 'an integer of unknown sign, without a birth';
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
