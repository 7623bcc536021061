// The bytes of the spool's files. Numbers are little-endian.
//   file    "TWSP", u32 version, u32 CRC-32 of those eight bytes (the same in every version), then records
//   record  0xFF, u32 CRC-32 of the rest, u32 length of the whole, u32 index in the file, u16 length of the topic,
//           topic, payload
// UTF-8 never holds 0xFF, so a reader finds the next record after damage, and no payload can pose as one.

export const FORMAT_VERSION = 1;
export const HEADER_BYTES = 12;
export const MAX_RECORD_BYTES = 1 << 20;
export const MAX_TOPIC_BYTES = 0xffff;

const MAGIC = 'TWSP';
const MARK = 0xff;
const [CHECKSUM_AT, LENGTH_AT, INDEX_AT, TOPIC_LENGTH_AT, TOPIC_AT] = [1, 5, 9, 13, 15];

export interface Message {
  topic: string;
  payload: string;
  /** The length of its record. */
  bytes: number;
}

// zlib.crc32 is missing from Node 18.
const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

function crc32(bytes: Buffer, start: number, end: number, seed = 0): number {
  let crc = ~seed;
  for (let at = start; at < end; at++) crc = CRC_TABLE[(crc ^ bytes[at]) & 0xff] ^ (crc >>> 8);
  return ~crc >>> 0;
}

export function recordBytes(topic: string, payload: string): number {
  return TOPIC_AT + Buffer.byteLength(topic) + Buffer.byteLength(payload);
}

/** Undefined for a header that is damaged or not a spool's. */
export function versionOf(file: Buffer): number | undefined {
  if (file.length < HEADER_BYTES || file.toString('latin1', 0, 4) !== MAGIC) return undefined;
  return file.readUInt32LE(8) === crc32(file, 0, 8) ? file.readUInt32LE(4) : undefined;
}

/**
 * Records from `index` on, after the header if they begin a file. The file's number seeds the checksums, so that
 * blocks of an older file, which a power cut can leave in a new one, do not pass.
 */
export function encodeRecords(messages: readonly Message[], fileNumber: number, index: number): Buffer {
  let at = index === 0 ? HEADER_BYTES : 0;
  const out = Buffer.allocUnsafe(messages.reduce((sum, { bytes }) => sum + bytes, at));
  if (index === 0) {
    out.write(MAGIC, 'latin1');
    out.writeUInt32LE(FORMAT_VERSION, 4);
    out.writeUInt32LE(crc32(out, 0, 8), 8);
  }
  for (const { topic, payload, bytes } of messages) {
    const topicBytes = out.write(topic, at + TOPIC_AT);
    out.write(payload, at + TOPIC_AT + topicBytes);
    out[at] = MARK;
    out.writeUInt32LE(bytes, at + LENGTH_AT);
    out.writeUInt32LE(index++, at + INDEX_AT);
    out.writeUInt16LE(topicBytes, at + TOPIC_LENGTH_AT);
    out.writeUInt32LE(crc32(out, at + LENGTH_AT, at + bytes, fileNumber), at + CHECKSUM_AT);
    at += bytes;
  }
  return out;
}

/** The sound records in a part of a file, each with the offset at which it ends. Damage is stepped over. */
export function* decodeRecords(part: Buffer, fileNumber: number): Generator<Message & { index: number; end: number }> {
  for (let at = part.indexOf(MARK); at >= 0 && at + TOPIC_AT <= part.length; at = part.indexOf(MARK, at)) {
    const bytes = part.readUInt32LE(at + LENGTH_AT);
    const payloadAt = at + TOPIC_AT + part.readUInt16LE(at + TOPIC_LENGTH_AT);
    const end = at + bytes;
    // Looking for a stray mark first keeps the cost linear in a file that is full of them.
    const stray = part.indexOf(MARK, at + TOPIC_AT);
    const plausible = payloadAt <= end && end <= part.length && (stray < 0 || stray >= end);
    if (!plausible || part.readUInt32LE(at + CHECKSUM_AT) !== crc32(part, at + LENGTH_AT, end, fileNumber)) {
      at++;
      continue;
    }
    const topic = part.toString('utf8', at + TOPIC_AT, payloadAt);
    yield {
      topic,
      payload: part.toString('utf8', payloadAt, end),
      bytes,
      index: part.readUInt32LE(at + INDEX_AT),
      end,
    };
    at = end;
  }
}
