// echo-client.mjs URL FILTER PREFIX: publishes each message again, unread, on PREFIX and its topic's last level.
import mqtt from 'mqtt';

const [url, filter, prefix] = process.argv.slice(2);
const client = mqtt.connect(url);
/** @type {import('node:net').Socket} */ (client.stream).setNoDelay(true);
let received = 0;
client.on('connect', () => client.subscribe(filter, { qos: 1 }, () => console.error('ready')));
client.on('message', (topic, payload) => {
  received++;
  client.publish(prefix + topic.slice(topic.lastIndexOf('/') + 1), payload, { qos: 1 });
});
process.on('SIGTERM', () => {
  console.error(`stopped: received=${received}`);
  process.exit();
});
