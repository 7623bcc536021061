// A key, updates of format version 1, and the state folders of services that took `install.update`.
// Every later version must open them as they are, so add files here and never replace one.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { serve } from '../../runtime/service/serve.ts';
import { readKey } from '../../runtime/service/updates/signing-keys.ts';
import { artifactId } from '../../schemas/codec.ts';
import { openUpdate, signUpdate } from '../../schemas/update.ts';
import { startAedes } from '../support/broker.ts';
import { scratch } from '../support/command.ts';
import { watchStatus } from '../support/fleet.ts';

const released = (name: string) => fileURLToPath(new URL(name, import.meta.url));
const path = scratch();
const publicKey = released('updates/fleet.pub');
const [first, second] = ['lst-ksvc', 'twin-ksvc'].map((name) => released(`models/rows.${name}.msgpack`));
const idOf = (model: string) => artifactId(readFileSync(model));

test.each(['install', 'rollback'])('an update to %s opens, and is still written byte for byte', async (action) => {
  // PKCS #8 of the Ed25519 key whose bytes are all 1, which guards nothing.
  const der = Buffer.from(`302e020100300506032b657004220420${'01'.repeat(32)}`, 'hex');
  const fence = (word: string) => `-----${word} PRIVATE KEY-----\n`;
  writeFileSync(path('fleet.key'), `${fence('BEGIN')}${der.toString('base64')}\n${fence('END')}`);
  const message = readFileSync(released(`updates/one-model/${action}.update`));
  const update = openUpdate(message, { kind: 'fleet', name: 'default' }, await readKey(publicKey, 'public'));
  expect(update).toMatchObject({ order: { action }, model: action === 'install' ? readFileSync(second) : Buffer.of() });
  expect(signUpdate(update.order, update.model, await readKey(path('fleet.key'), 'private'))).toEqual(message);
});

const own = { model: first, topics: ['in/+'] };

test.each([
  ['one-model', 'default', own, (part) => part],
  ['named-models', 'default%2Fpump', { models: [{ name: 'pump', ...own }] }, (part) => ({ models: [part] })],
])(
  'the state folder of %s keeps its update, sequence number and earlier model',
  async (name, to, settings, inStatus) => {
    cpSync(released(`updates/${name}/state`), path(name), { recursive: true });
    const { url } = await startAedes();
    const status = await watchStatus(url, 'pi');
    const lines = [];
    const log = (line: string) => lines.push(line);
    const service = await serve({ ...settings, broker: url, device: 'pi', publicKey, state: path(name), log });
    onTestFinished(service.stop);
    await service.ready;
    const update = (action: string) => readFileSync(released(`updates/${name}/${action}.update`));
    const [seal] = String(update('install')).split('\n');
    await status.becomes(inStatus({ model: idOf(second), seal }));
    await status.send(`twinedge-control/fleet/${to}`, update('rollback'));
    await status.becomes(inStatus({ model: idOf(first), update: { outcome: 'accepted' } }));
    expect(lines.join('\n')).not.toMatch(/warning/);
  },
);
