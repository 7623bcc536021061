import fc from 'fast-check';
import { generate } from 'mqtt-packet';
import { expect, test } from 'vitest';
import { PacketReader } from '../../../runtime/mqtt/packets.ts';

function read(version: number, chunks: Buffer[], maxBytes = 1 << 20) {
  const packets = [];
  const keep = (packet) => packets.push(packet);
  const reader = new PacketReader(version, maxBytes, { onMessage: keep, onOther: keep });
  return { isMqtt: chunks.every((chunk) => reader.read(chunk)), packets };
}

function cut(bytes: Buffer, sizes: number[]): Buffer[] {
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1).length) {
    chunks.push(bytes.subarray(at, at + sizes[chunks.length % sizes.length]));
  }
  return chunks;
}

const message = fc.record({
  topic: fc.string({ unit: 'grapheme', minLength: 1 }),
  payload: fc.constantFrom(0, 1, 100, 127, 128, 300).map((length) => Buffer.alloc(length, 'p\xff0', 'latin1')),
  retain: fc.boolean(),
  dup: fc.boolean(),
  messageId: fc.option(fc.integer({ min: 1, max: 65_535 }), { nil: undefined }),
});

test.each([4, 5])("version %i: mqtt-packet's packets are read alike, wherever the chunks end", (protocolVersion) => {
  const other = generate({ cmd: 'puback', messageId: 7, reasonCode: 0 }, { protocolVersion });
  const sizes = fc.array(fc.integer({ min: 1, max: 500 }), { minLength: 1 });
  const property = fc.property(fc.array(fc.option(message)), sizes, fc.nat(200), (items, sizes, length) => {
    const sent = items.map((item) => (item ? { ...item, qos: item.messageId ? 1 : 0 } : other));
    const properties = length % 2 ? { contentType: 'x'.repeat(length) } : undefined;
    const encode = (item) =>
      item === other ? item : generate({ cmd: 'publish', ...item, properties }, { protocolVersion });
    const bytes = Buffer.concat(sent.map(encode));
    for (const pattern of [sizes, [1]]) {
      expect(read(protocolVersion, cut(bytes, pattern))).toEqual({ isMqtt: true, packets: sent });
    }
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

test('a message over the limit is cut short, and the next is whole', () => {
  const publish = (payload) => generate({ cmd: 'publish', topic: 't', payload, qos: 1, messageId: 9 });
  const { packets } = read(4, cut(Buffer.concat([publish('x'.repeat(20_000)), publish('next')]), [700]), 1000);
  expect(packets.map(({ payload, messageId }) => [payload.length, messageId])).toEqual([
    [991, 9],
    [4, 9],
  ]);
});

test.each([
  ['no topic length', [0x30, 1, 0]],
  ['a topic past its end', [0x30, 4, 0, 9, 97, 0]],
  ['an empty topic', [0x30, 3, 0, 0, 0]],
  ['no id', [0x32, 4, 0, 1, 97, 0]],
  ['properties past its end', [0x30, 4, 0, 1, 97, 5]],
  ['QoS 2', [0x34, 6, 0, 1, 97, 0, 1, 0]],
])('a PUBLISH with %s is left to MQTT.js', (_, bytes) => {
  const ping = Buffer.from([0xd0, 0]);
  expect(read(5, [Buffer.from([...bytes, ...ping])]).packets).toEqual([Buffer.from(bytes), ping]);
});

test('a length of five bytes is not MQTT', () => {
  expect(read(4, cut(Buffer.from([0x30, 255, 255, 255, 255, 1]), [2]))).toEqual({ isMqtt: false, packets: [] });
});
