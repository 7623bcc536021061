import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { parseBroker } from '../../../runtime/mqtt/broker-address.ts';
import { Connection } from '../../../runtime/mqtt/connection.ts';
import { Outbox } from '../../../runtime/outbox/outbox.ts';
import { Spool } from '../../../runtime/outbox/spool.ts';
import { startAedes } from '../../support/broker.ts';
import { range } from '../../support/delivery.ts';
import { until } from '../../support/live.ts';

test('a silent broker gets 100 publishes, only answers in order make them safe, and a reconnect loses none', async () => {
  const seen = [];
  let silent = true;
  const { url } = await startAedes({
    authorizePublish(client, packet, done) {
      seen.push({ number: Number(packet.payload), client, answer: () => done(null) });
      if (!silent) done(null);
    },
  });
  const connection = new Connection(parseBroker(url));
  onTestFinished(() => connection.close());
  const spool = await Spool.open(undefined, {
    maxBytes: 1 << 20,
    onLoss: expect.unreachable,
    onTrouble: expect.unreachable,
  });
  let published = 0;
  const outbox = new Outbox(connection, spool, { onPublished: () => published++, onRefused: expect.unreachable });
  connection.open();
  await once(connection, 'up');

  for (const number of range(200)) outbox.add('t', String(number));
  await until(() => expect(seen.map(({ number }) => number)).toEqual(range(100)));
  for (const at of [5, 0]) seen[at].answer();
  await until(() => expect(published).toBe(1));
  expect(outbox.safe).toBe(1);

  silent = false;
  seen[0].client.conn.destroy();
  await outbox.idle();
  expect(seen.slice(-199).map(({ number }) => number)).toEqual(range(200).slice(1));
  expect([published, outbox.safe]).toEqual([200, 200]);
});
