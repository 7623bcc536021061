// bare-subscriber.mjs URL FILTER: MQTT.js with its defaults, parsing each message and doing nothing with it.
import mqtt from 'mqtt';

const [url, filter] = process.argv.slice(2);
const client = mqtt.connect(url);
let received = 0;
client.on('connect', () => client.subscribe(filter, { qos: 1 }, () => console.error('ready')));
client.on('message', (_topic, payload) => {
  JSON.parse(payload.toString());
  // It publishes nothing, so this is how the load knows to go on.
  if (++received % 500 === 0) process.stderr.write('.');
});
process.on('SIGTERM', () => {
  console.error(`stopped: received=${received}`);
  process.exit();
});
