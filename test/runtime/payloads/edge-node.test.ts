import { once } from 'node:events';
import mqtt from 'mqtt';
import { newClient } from 'sparkplug-client';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startAedes } from '../../support/broker.ts';
import { decoding } from './decoding.ts';

const double = (name: string, value: number, more = {}) => ({ name, type: 'Double', value, ...more });
const quality = (value: number) => ({ properties: { Quality: { type: 'Int32', value } } });
const air = (metrics, isDefinition = false) => ({
  type: 'Template',
  value: { isDefinition, templateRef: isDefinition ? undefined : 'AirType', metrics },
});

test.each([{}, { compress: true }, { compress: true, algorithm: 'GZIP' }])(
  "Eclipse Tahu's edge node is read from a rebirth on, with %j",
  async (options) => {
    const { url } = await startAedes();
    const login = { serverUrl: url, username: '', password: '', clientId: 'edge' };
    const node = newClient({ ...login, groupId: 'g', edgeNode: 'n' });
    onTestFinished(() => node.stop());
    const payload = (...metrics) => ({ timestamp: Date.now(), metrics });
    const sendData = (...metrics) => node.publishDeviceData('pump', payload(...metrics), options);
    node.on('ncmd', ({ metrics: [{ name, value }] }) => {
      if (name !== 'Node Control/Rebirth' || value !== true) return;
      node.publishNodeBirth(payload({ name: 'AirType', ...air([double('a', 0), double('b', 0)], true) }), options);
      node.publishDeviceBirth('tank', payload(double('level', 1, { alias: 9 })), options);
      const instance = { name: 'Air', alias: 1, ...air([double('a', 1)]) };
      node.publishDeviceBirth('pump', payload(instance, { name: 'b', alias: 2, type: 'Int16', value: -2 }), options);
      sendData({ alias: 1, ...air([double('a', 3, quality(192))]) });
      node.publishDeviceData('tank', payload({ alias: 9, type: 'Double', value: 2 }), options);
      sendData({ alias: 1, ...air([double('a', 0, quality(0))]) });
      sendData({ alias: 2, type: 'Int16', value: -4 });
      sendData({ name: 'Air', ...air([double('a', 5)]) });
    });
    await once(node as never, 'birth');

    const { send, published } = decoding({ format: 'sparkplug', rebirth: true }, ['a', 'b'], { filter: 'spBv1.0/g/#' });
    const host = await mqtt.connectAsync(url);
    onTestFinished(() => host.endAsync(true));
    const calls = [];
    let requests = 0;
    host.on('message', (topic, bytes) => {
      calls.push(...send(bytes, topic).filter((call) => call !== 'ignored'));
      while (requests < published.length) host.publish(published[requests][0], published[requests++][1]);
    });
    await host.subscribeAsync('spBv1.0/g/#');
    sendData({ alias: 2, type: 'Int16', value: 0 });

    await vi.waitFor(() => expect(calls).toHaveLength(5), 5000);
    expect(calls).toMatchObject([
      expect.stringContaining('no birth'),
      expect.stringMatching(/^foreign.*level/),
      { values: [3, -2], key: 'g/n/pump' },
      expect.stringContaining('"quality":"bad"'),
      { values: [5, -4], key: 'g/n/pump' },
    ]);
    expect(requests).toBe(1);
  },
);
