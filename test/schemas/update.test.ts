import { generateKeyPairSync } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { digestOf, MAX_UPDATE_MODEL_BYTES, openUpdate, signUpdate } from '../../schemas/update.ts';

const { publicKey, privateKey } = generateKeyPairSync('ed25519');
const model = Buffer.from('any\nbytes');
const orderFor = (name: string) => ({
  to: { kind: 'fleet', name },
  sequence: 7,
  action: 'install',
  model: digestOf(model),
});

test('an update opens for its own address alone, whatever the name holds', () => {
  const opens = (name: string) => {
    const order = orderFor(name);
    const message = signUpdate(order, model, privateKey);
    expect(openUpdate(message, order.to, publicKey)).toMatchObject({ order, model });
    expect(openUpdate(message, { kind: 'device', name }, publicKey)).toMatchObject({ fault: 'address' });
  };
  fc.assert(fc.property(fc.string({ unit: 'binary' }), opens), { seed: 1, numRuns: 30, examples: [['a\n\u2028 b']] });
});

test('no byte can be changed, added or cut off', () => {
  const order = orderFor('default');
  const message = signUpdate(order, model, privateKey);
  const open = (bytes: Buffer) => openUpdate(bytes, order.to, publicKey);
  for (let at = 0; at < message.length; at++) {
    expect(open(message.subarray(0, at))).toHaveProperty('fault');
    expect(open(Buffer.from(message.map((byte, i) => (i === at ? byte ^ (1 << (at % 8)) : byte))))).toHaveProperty(
      'fault',
    );
  }
  expect(open(Buffer.concat([message, Buffer.of(0)]))).toMatchObject({ fault: 'altered' });
  expect(open(Buffer.alloc(MAX_UPDATE_MODEL_BYTES + 5000))).toMatchObject({ fault: 'size' });
});
