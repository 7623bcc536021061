import { deflateRawSync } from 'node:zlib';
import { PbfWriter } from 'pbf';
import { Routes } from '../../../runtime/mqtt/topics.ts';
import { createDecoder } from '../../../runtime/readings/decoder.ts';

export const bytesOf = (content) =>
  Buffer.from(typeof content === 'string' || content instanceof Uint8Array ? content : JSON.stringify(content));

/** A decoder whose `send` gives the calls that a message led to: samples, `ignored`, and faults with their reasons. */
export function decoding(
  config = undefined,
  inputs = ['a', 'b'],
  { filter = '#', maxKeys = 100, timeUnit = undefined, readings = undefined } = {},
) {
  const routes = new Routes([filter], 'out');
  const published = [];
  const decoder = createDecoder(
    config,
    { inputs, timeField: 't', timeUnit, readings },
    { maxKeys, keyOf: (topic) => routes.keyOf(topic) ?? topic, publish: (...message) => published.push(message) },
  );
  function send(content, topic = 'one', retained = false) {
    const calls = [];
    decoder.decode(topic, bytesOf(content), retained, {
      sample: (values, time, seconds, key) => calls.push({ values: [...values], time, seconds, key }),
      reject: (fault, explain) => calls.push(`${fault}: ${explain()}`),
      ignore: () => calls.push('ignored'),
    });
    return calls;
  }
  return { send, decoder, published };
}

/** A Sparkplug B payload, by the field numbers of its .proto file. An alias may be a bigint. */
export function sparkplug(metrics, { seq = undefined, time = undefined } = {}) {
  const payload = new PbfWriter();
  if (time !== undefined) payload.writeVarintField(1, time);
  for (const { alias, ...metric } of metrics) {
    const pbf = new PbfWriter();
    const writers = {
      name: (value) => pbf.writeStringField(1, value),
      time: (value) => pbf.writeVarintField(3, value),
      type: (value) => pbf.writeVarintField(4, value),
      historical: (value) => pbf.writeBooleanField(5, value),
      isNull: (value) => pbf.writeBooleanField(7, value),
      int: (value) => pbf.writeVarintField(10, value),
      long: (value) => pbf.writeVarintField(11, value),
      float: (value) => pbf.writeFloatField(12, value),
      double: (value) => pbf.writeDoubleField(13, value),
      boolean: (value) => pbf.writeBooleanField(14, value),
      string: (value) => pbf.writeStringField(15, value),
      // A template has its members in the same field as a payload has its metrics.
      members: (value) => pbf.writeBytesField(18, sparkplug(value)),
      quality: (value) =>
        pbf.writeMessage(
          9,
          () => {
            pbf.writeStringField(1, 'Quality');
            pbf.writeMessage(2, () => pbf.writeVarintField(3, value), null);
          },
          null,
        ),
    };
    for (const [field, value] of Object.entries(metric)) writers[field](value);
    const rest = alias === undefined ? [] : [0x10];
    for (let left = BigInt(alias ?? 0); rest.length === 1 || left > 0n; left >>= 7n) {
      rest.push(Number(left & 127n) + (left > 127n ? 128 : 0));
    }
    payload.writeBytesField(2, Buffer.concat([pbf.finish(), Buffer.from(rest)]));
  }
  if (seq !== undefined) payload.writeVarintField(3, seq);
  return Buffer.from(payload.finish());
}

export function compressed(inner: Buffer) {
  const payload = new PbfWriter();
  payload.writeStringField(4, 'SPBV1.0_COMPRESSED');
  payload.writeBytesField(5, deflateRawSync(inner));
  return Buffer.from(payload.finish());
}
