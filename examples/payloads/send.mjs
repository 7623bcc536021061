// Publishes a file of simulated messages: on each line a topic, and its payload or the payload's bytes in hexadecimal.
//   node examples/payloads/send.mjs examples/payloads/tasmota.jsonl mqtt://localhost
import { readFile } from 'node:fs/promises';
import mqtt from 'mqtt';

const [file, broker] = process.argv.slice(2);
const lines = (await readFile(file, 'utf8')).trim().split('\n');
const client = await mqtt.connectAsync(broker, { reconnectPeriod: 0 });
for (const { topic, payload, hex } of lines.map((line) => JSON.parse(line))) {
  const text = typeof payload === 'string' ? payload : JSON.stringify(payload);
  await client.publishAsync(topic, hex ? Buffer.from(hex, 'hex') : text, { qos: 1 });
}
await client.endAsync();
