import { encode } from '@msgpack/msgpack';
import { encode as cbor } from 'cbor-x';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { damaged, edits } from '../../support/damage.ts';
import { bytesOf, compressed, decoding, sparkplug } from './decoding.ts';

const pick = fc.constantFrom;
const number = fc.oneof(fc.nat(5), fc.double(), pick(1e308, -1e308, 1.7e9));
const scalar = fc.oneof(number, pick(null, true, '', '1', '1e999', 'None', '\u001b[2J', '2025-01-01'));
const name = pick('a', 'b', 't', 'rate', 'x', 'x.a', '__proto__', 'toJSON', 'length');
const { nest } = fc.letrec((tie) => ({
  nest: fc.oneof(
    { maxDepth: 3 },
    scalar,
    fc.array(tie('nest'), { maxLength: 2 }),
    fc.dictionary(name, tie('nest'), { maxKeys: 4 }),
  ),
}));
const pair = fc.tuple(scalar, scalar);
const document = fc.oneof(
  nest,
  pair,
  fc.record({ a: fc.array(pair, { maxLength: 2 }), rate: number }),
  fc.record({ a: scalar, b: scalar, t: nest }),
  fc.record({ a: pair, b: pair, t: scalar, rate: scalar }),
);
const some = (model) => fc.array(fc.record(model, { requiredKeys: [] }), { maxLength: 4 });
const lines = fc
  .array(fc.array(fc.oneof(scalar, name), { maxLength: 3 }), { maxLength: 3 })
  .map((all) => all.join('\n'));
const pack = some({ n: pick('a', 'b'), v: number, vb: scalar, bv: number, t: number });
const metric = (name, alias) =>
  fc.record(
    { name: pick(name), alias: pick(alias), type: fc.nat(12), int: fc.integer(), double: number, time: fc.nat(3) },
    { requiredKeys: ['alias', 'double'] },
  );
const metrics = fc.tuple(metric('a', 1), metric('b', 2), fc.nat(3)).map(([a, b, seq]) => sparkplug([a, b], { seq }));
const templates = fc
  .tuple(metric('a', 1), metric('b', 2), pick(0, 192, 192), fc.boolean())
  .map(([a, b, quality, isPacked]) => {
    const plain = sparkplug([{ name: 'T', alias: 3, members: [a, { name: 'U', quality, members: [b] }] }]);
    return isPacked ? compressed(plain) : plain;
  });
const word = fc.oneof(scalar, pick('nan', '-inf', '007', '2i', '3 V', "'", '"x y"'));
const printed = (write: (a: unknown, b: unknown, t: unknown) => string) =>
  fc
    .array(fc.tuple(word, word, fc.nat(2)), { maxLength: 3 })
    .map((all) => all.map((words) => write(...words)).join('\n'));
const bytes = fc.uint8Array({ maxLength: 12 }).map((all) => Buffer.from(all));
const encoded = fc.tuple(bytes, pick('hex' as const, 'base64' as const)).map(([all, as]) => all.toString(as));
const sparkplugTopics = ['NBIRTH/n', 'NDATA/n', 'NDEATH/n', 'DBIRTH/n/d', 'DDATA/n/d', 'DDATA/n/e', 'DDEATH/n/d', 'x'];

test.each(
  [
    [{}, document.map(JSON.stringify)],
    [{ hold: true, timeUnit: 'ms' }, document.map(JSON.stringify)],
    [{ rows: 'a', columns: ['a', 'b'], rate: 'rate' }, document.map(JSON.stringify)],
    [{ format: 'msgpack', columns: ['b', 'a'], batchTime: 'last' }, document.map((content) => encode(content))],
    [{ rate: 5 }, printed((a, b) => `{'a':${a},b:${b},}`)],
    [{ format: 'cbor' }, document.map((content) => cbor(content))],
    [{ format: 'csv', rate: 10 }, lines],
    [{ format: 'csv' }, printed((a, b, t) => `a:${a};b=${b} t=${t}`)],
    [{ format: 'influx' }, printed((a, b, t) => `m,k=${t} a=${a} ${t}\nb,k=${t} value=${b} ${t}`)],
    [{ layout: 'a:f16le*0.1,b:i8' }, bytes],
    [{ layout: 'a:u8@1,b:f32be', layoutField: 'x' }, fc.oneof(nest, fc.record({ x: encoded, t: scalar }))],
    [{ format: 'value', timeUnit: 's' }, fc.record({ value: scalar, t: nest }), ['x/a', 'x/b']],
    [{ format: 'sparkplug' }, templates, sparkplugTopics.map((rest) => `spBv1.0/g/${rest}`)],
    [{ format: 'senml', hold: true }, fc.oneof(pack, nest)],
    [{ format: 'value' }, scalar, ['x/a', 'x/b', 'y/a', 'z/b', 'x/c', '/']],
    [{ format: 'sparkplug', rebirth: true }, metrics, sparkplugTopics.map((rest) => `spBv1.0/g/${rest}`)],
  ].map(([config, contents, topics = ['x', 'y', 'z']]) => [config, contents, topics]),
)('%j accounts for any message with finite values or a short reason', (config, contents, topics) => {
  const messages = fc.sample(fc.tuple(contents, fc.oneof(pick([]), edits), pick(...topics)), {
    seed: 6,
    numRuns: 800,
  });
  const { send } = decoding(config, ['a', 'b'], { maxKeys: 2 });
  const isSound = (call) =>
    typeof call === 'string'
      ? /^\P{Cc}{1,900}$/u.test(call)
      : call.values.every((value) => Math.abs(value) <= 3.4e38) &&
        Number.isFinite(call.seconds ?? 0) &&
        (typeof call.time !== 'number' || Number.isFinite(call.time));
  const outcomes = messages.map(([content, changes, topic]) => send(damaged(bytesOf(content), changes), topic));
  expect(outcomes.filter((calls) => calls.length === 0 || !calls.every(isSound))).toEqual([]);
  expect(outcomes.flat().filter((call) => call.values).length).toBeGreaterThan(5);
});

test.each([{}, { format: 'csv' }, { format: 'influx' }, { layout: 'a:u8,b:u8', layoutField: 'x' }])(
  '%j refuses long runs of one mark quickly',
  (config) => {
    const { send } = decoding(config);
    const started = performance.now();
    for (const start of ['a', 'a:1', '{"x":"', "{'", 'm a='])
      for (const mark of ['\u00a0', ' ', '1', '\\', '"']) send(`${start}${mark.repeat(60_000)}x!,:`);
    expect(performance.now() - started).toBeLessThan(2000);
  },
);
