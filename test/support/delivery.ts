import { setTimeout as sleep } from 'node:timers/promises';
import mqtt from 'mqtt';
import { onTestFinished } from 'vitest';
import { serve } from '../../runtime/service/serve.ts';

/** A service in this process, until the test ends. It may not be ready yet. */
export async function startService(options) {
  const lines: string[] = [];
  const service = await serve({ ...options, log: (line) => lines.push(line) });
  onTestFinished(service.stop);
  return { ...service, log: () => lines.join('\n') };
}

export async function readyService(options) {
  const service = await startService(options);
  await service.ready;
  return service;
}

/** An MQTT 5 client whose session outlasts a restart of Mosquitto. `on` gives the results under a topic prefix. */
export async function collect(broker: string, filter = 'twinedge/#') {
  const properties = { sessionExpiryInterval: 3600, receiveMaximum: 1000 };
  const options = { protocolVersion: 5, clean: false, clientId: 'collector', reconnectPeriod: 50, properties } as const;
  const client = await mqtt.connectAsync(broker, options);
  onTestFinished(() => client.endAsync(true));
  const messages = [];
  client.on('error', () => {});
  client.on('message', (topic, payload) => messages.push({ topic, body: JSON.parse(String(payload)) }));
  await client.subscribeAsync(filter, { qos: 1 });
  return {
    messages,
    on: (prefix: string) => messages.filter(({ topic }) => topic.startsWith(prefix)).map(({ body }) => body),
  };
}

/** Sends `rowAt(0)`, `rowAt(1)` and so on, each once the last is acknowledged, until `end`, which gives their number. */
export async function feed(broker: string, topic: string, rowAt: (index: number) => unknown, pauseMs = 3) {
  const client = await mqtt.connectAsync(broker, { reconnectPeriod: 50 });
  client.on('error', () => {});
  let sent = 0;
  let feeding = true;
  onTestFinished(() => {
    feeding = false;
    return client.endAsync(true);
  });
  const work = (async () => {
    for (; feeding; sent++) {
      await client.publishAsync(topic, JSON.stringify(rowAt(sent)), { qos: 1 });
      await sleep(pauseMs);
    }
  })().catch(() => {});
  return {
    sent: () => sent,
    async end() {
      feeding = false;
      await work;
      return sent;
    },
  };
}

export const range = (count: number) => Array.from({ length: count }, (_, index) => index);
