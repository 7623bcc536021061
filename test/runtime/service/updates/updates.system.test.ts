import { readdirSync, renameSync, watch, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { loadModel } from '../../../../runtime/model/model.ts';
import { startMosquitto } from '../../../support/broker.ts';
import { COMMAND, scratch, succeed } from '../../../support/command.ts';
import { copyOf, FLEET_TOPIC, modelOf, signer, watchStatus } from '../../../support/fleet.ts';
import { listen, predictionOf, readings, startNode, startRun, until } from '../../../support/live.ts';

const path = scratch();
const models = [];
let keys: Awaited<ReturnType<typeof signer>>;

// Loaded into the service, to report its memory after a full collection.
const PROBE = `process.on('SIGUSR2', async () => {
  for (let i = 0; i < 3; i++) await new Promise((resolve) => setTimeout(resolve, 20, gc()));
  console.error('memory', JSON.stringify(process.memoryUsage()));
});`;

beforeAll(async () => {
  keys = await signer(path('fleet.key'));
  for (const [name, columns] of Object.entries({ one: ['a', 'b'], other: ['b', 'a'], another: ['a', 'b'] })) {
    models.push(await modelOf(path, name, columns, { window: 8, hop: 2 }));
  }
});

test('200 swaps under load lose no message, each result is its named model’s, and memory stays flat', async () => {
  const { url } = await startMosquitto(['max_queued_messages 0', 'set_tcp_nodelay true']);
  const file = copyOf(models[0]);
  writeFileSync(path('probe.mjs'), PROBE);
  const node = ['--expose-gc', '--import', pathToFileURL(path('probe.mjs')).href];
  const flags = ['--topic', 'in/+', '--device', 'pi', '--public-key', keys.publicKey];
  const run = startNode([...node, COMMAND, 'run', file, '--broker', url, ...flags]);
  await run.logged('ready');
  const [peer, status] = [await listen(url), await watchStatus(url, 'pi')];
  const memory = async (times: number) => {
    run.child.kill('SIGUSR2');
    await run.logged('memory', times);
    return JSON.parse([...run.output.stderr.matchAll(/memory (.*)/g)][times - 1][1]);
  };

  const names = ['w', 'x', 'y', 'z'];
  const rows = readings(100_000);
  let sent = 0;
  let loaded = true;
  const load = (async () => {
    while (loaded && sent < rows.length) {
      const row = rows[sent++];
      await Promise.all([sleep(1), ...names.map((name) => peer.send(`in/${name}`, row))]);
    }
  })();
  let early: NodeJS.MemoryUsage;
  for (let swap = 1; swap <= 200; swap++) {
    const model = models[swap % 3];
    // Each file differs from the one before, since 4 and 3 have no common factor.
    if (swap % 4 > 0) await status.send(FLEET_TOPIC, keys.sign(model, swap), true);
    else {
      renameSync(copyOf(model), file);
      run.child.kill('SIGHUP');
    }
    await status.becomes({ model: model.id });
    const seen = peer.messages.length;
    await until(() => expect(peer.messages.slice(seen).some(({ body }) => body.model === model.id)).toBe(true));
    if (swap === 50) early = await memory(1);
  }
  loaded = false;
  await load;
  const windows = Math.floor((sent - 8) / 2) + 1;
  const results = await peer.take(names.length * windows);
  const late = await memory(2);
  expect(await run.stop()).toMatchObject({ samples: names.length * sent, rejected: 0, dropped: 0 });
  expect(run.output.stderr.split('swapped to').length - 1).toBe(200);

  const byId = Object.fromEntries(await Promise.all(models.map(async ({ id, bytes }) => [id, await loadModel(bytes)])));
  for (const name of names) {
    const own = results.filter(({ key }) => key === name);
    const expected = own.map(({ model }, at) => {
      const window = rows.slice(2 * at, 2 * at + 8);
      return [
        window[7].time,
        byId[model].predict(window.flatMap((row) => byId[model].inputs.map((input) => row[input]))),
      ];
    });
    expect(own.map((result) => [result.time, predictionOf(result)])).toEqual(expected);
  }
  // A model that was kept would hold at least one 64 KB page of WebAssembly memory: 9.4 MB in 150 swaps.
  const growth = (field: string) => (late[field] - early[field]) / 2 ** 20;
  expect(growth('heapUsed') + growth('external')).toBeLessThan(2);
  expect(growth('rss')).toBeLessThan(40);
});

const draftsIn = (folder: string) => readdirSync(folder).filter((name) => name.endsWith('.tmp')).length;

test('kill -9 while updates are being stored always leaves the model that goes with the stored number', async () => {
  const { url } = await startMosquitto(['set_tcp_nodelay true']);
  const state = path('state');
  const flags = ['--topic', 'in', '--device', 'pi', '--state', state, '--public-key', keys.publicKey];
  const status = await watchStatus(url, 'pi');
  let sequence = 0;
  let stored = 0;
  let drafts = 0;
  for (let round = 0; round <= 8; round++) {
    const run = await startRun(models[0].file, url, ...flags);
    await status.becomes({ online: true });
    const { model, seal = '"sequence":0' } = status.messages.at(-1).body;
    const before = stored;
    stored = Number(/"sequence":(\d+)/.exec(seal)[1]);
    expect([model, stored >= before]).toEqual([models[stored % 3].id, true]);
    expect(run.output.stderr).not.toContain('warning');
    expect(draftsIn(state)).toBe(0);
    if (round === 8) break;

    // Each round dies at a later step of the writing.
    let steps = 0;
    const watcher = watch(state, () => ++steps > 3 * round && run.child.kill('SIGKILL'));
    await Promise.all(
      Array.from({ length: 30 }, () => status.send(FLEET_TOPIC, keys.sign(models[++sequence % 3], sequence))),
    );
    await run.ended;
    watcher.close();
    await status.becomes({ online: false });
    drafts += draftsIn(state);
  }
  expect(stored).toBeGreaterThan(0);
  expect(drafts, 'no kill fell within a write').toBeGreaterThan(0);

  const deployment = await succeed(
    'deploy',
    models[1].file,
    '--broker',
    url,
    '--key',
    keys.privateKey,
    '--wait',
    '--json',
  );
  expect(JSON.parse(deployment).devices).toEqual([{ device: 'pi', outcome: 'accepted', model: models[1].id }]);
});
