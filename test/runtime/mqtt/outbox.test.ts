import { expect, onTestFinished, test } from 'vitest';
import { parseBroker } from '../../../runtime/mqtt/broker-address.ts';
import { Connection } from '../../../runtime/mqtt/connection.ts';
import { Outbox } from '../../../runtime/mqtt/outbox.ts';
import { startAedes } from '../../support/broker.ts';
import { until } from '../../support/live.ts';

test('a silent broker gets 100 publishes, the oldest waiting ones are dropped, and a reconnect loses no more', async () => {
  const seen: number[] = [];
  let silent = true;
  const { url } = await startAedes({
    authorizePublish(_, packet, done) {
      seen.push(Number(packet.payload));
      if (!silent) done(null);
    },
  });
  const connection = new Connection(parseBroker(url), undefined, { onUp() {}, onDown() {} });
  onTestFinished(() => connection.close());
  const counts = { published: 0, dropped: 0 };
  const outbox = new Outbox(connection, 50, {
    onPublished: () => counts.published++,
    onDropped: () => counts.dropped++,
  });
  await until(() => expect(connection.client.connected).toBe(true));

  const numbers = Array.from({ length: 200 }, (_, i) => i);
  for (const number of numbers) outbox.add('t', String(number));
  await until(() => expect(seen).toEqual(numbers.slice(0, 100)));
  expect(counts).toEqual({ published: 0, dropped: 50 });

  silent = false;
  connection.client.onKeepaliveTimeout();
  await outbox.emptied();
  expect(seen.slice(100)).toEqual([...numbers.slice(0, 100), ...numbers.slice(150)]);
  expect(counts).toEqual({ published: 150, dropped: 50 });
});
