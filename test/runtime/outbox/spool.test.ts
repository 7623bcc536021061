import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { copyOf, filesIn, newFolder, numbered, openSpool, recordSyncs, segmentsIn } from '../../support/spool.ts';

afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});

const diskBytes = (folder) => segmentsIn(folder).reduce((sum, path) => sum + fs.statSync(path).size, 0);

test('it behaves as a plain array does, through reopenings and crashes', async () => {
  const kinds = ['add', 'add', 'add', 'take', 'take', 'ack', 'ack', 'drain', 'persist', 'persist', 'rewind', 'tick'];
  const step = fc.tuple(fc.constantFrom(...kinds, 'reopen', 'crash'), fc.nat(90));
  const steps = fc.array(step, { minLength: 30, maxLength: 60 });
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  recordSyncs();
  const property = fc.asyncProperty(fc.constantFrom(3000, 20_000, 1e6), steps, async (maxBytes, steps) => {
    let folder = newFolder();
    let { spool, told } = await openSpool(folder, maxBytes);
    let model: { topic: string; payload: string; id?: number }[] = [];
    let [made, dropped] = [0, 0];
    const bytesOf = ({ topic, payload }) => 15 + Buffer.byteLength(topic + payload);
    const modelBytes = () => model.reduce((sum, item) => sum + bytesOf(item), 0);
    const take = () => {
      const [item, result] = [model.find(({ id }) => id === undefined), spool.next()];
      expect([result?.topic, result?.payload]).toEqual([item?.topic, item?.payload]);
      return item && Object.assign(item, { id: result.id });
    };
    const acknowledge = (item) => {
      spool.acknowledge(item.id);
      model = model.filter((other) => other !== item);
    };
    for (const [kind, n] of [...steps, ['reopen', 0], ['drain', Infinity]] as const) {
      if (kind === 'add') {
        for (let i = 0, bytes = modelBytes(); i < n; i++) {
          const item = { topic: `é/${i % 3}`, payload: `${made++} ${'ÿ€'.repeat((n * i) % 30)}` };
          spool.append(item.topic, item.payload);
          model.push(item);
          for (bytes += bytesOf(item); bytes > maxBytes; dropped++) {
            const oldest = model.findIndex(({ id }) => id === undefined);
            bytes -= bytesOf(model.splice(oldest, 1)[0]);
          }
        }
      }
      if (kind === 'take') for (let i = 0; i < n % 12; i++) take();
      if (kind === 'ack') for (const item of model.filter(({ id }, at) => id && (n >> (at % 6)) & 1)) acknowledge(item);
      if (kind === 'drain') for (let i = 0, item = take(); item; item = i++ < n && take()) acknowledge(item);
      if (kind === 'persist') spool.persist();
      if (kind === 'tick') vi.advanceTimersByTime(2000);
      if (kind === 'rewind') spool.rewind();
      if (kind === 'crash') {
        spool.persist();
        const after = await openSpool(copyOf(folder));
        const found = after.drain();
        const waiting = new Set(model.map(({ payload }) => payload));
        expect(found.filter((payload) => waiting.has(payload))).toEqual([...waiting]);
        expect(after.told).toEqual({ lost: 0, causes: [], troubles: [] });
        await after.spool.close();
      }
      if (kind === 'reopen') {
        await spool.close();
        expect(told).toMatchObject({ lost: dropped, troubles: [] });
        if (n % 2) folder = copyOf(folder);
        ({ spool, told } = await openSpool(folder, maxBytes));
        dropped = 0;
      }
      if (kind === 'rewind' || kind === 'reopen') for (const item of model) item.id = undefined;
      expect([spool.size, spool.bytes, told.lost]).toEqual([model.length, modelBytes(), dropped]);
    }
    await spool.close();
    expect(segmentsIn(folder)).toEqual([]);
  });
  await fc.assert(property, { seed: 6, numRuns: 20 });
});

test('a folder of format version 1 keeps opening', async () => {
  const { spool, told } = await openSpool(copyOf(fileURLToPath(new URL('spool-v1', import.meta.url))));
  expect([spool.next(), spool.next(), spool.next(), spool.next()]).toMatchObject([
    { topic: 'twinedge/b', payload: '{"label":"rough"}' },
    { topic: 'twinedge/küche', payload: '{"label":"süß"}' },
    { topic: 'twinedge/c', payload: '' },
    undefined,
  ]);
  expect(told.lost).toBe(0);
});

describe('limits', () => {
  test('without a folder the newest are kept, and what waits at the close is counted', async () => {
    const { spool, told, add, drain } = await openSpool(undefined, 1000);
    add(numbered(0, 25));
    spool.persist();
    expect([told.lost, drain(4)]).toEqual([15, numbered(15, 19)]);
    spool.next();
    await spool.close();
    add(['late']);
    expect([told.lost, spool.size]).toEqual([22, 0]);
  });

  test('the files stay near maxBytes, and a lower limit at the next start drops the oldest', async () => {
    const folder = newFolder();
    const { spool, add } = await openSpool(folder, 100_000);
    for (let at = 0; at < 3000; at += 10) {
      add(numbered(at, at + 10));
      spool.persist();
      if (at % 70 === 0) expect(diskBytes(folder)).toBeLessThan(115_000);
    }
    await spool.close();
    const { told, drain } = await openSpool(folder, 1000);
    expect([told.lost, drain()]).toEqual([990, numbered(2990, 3000)]);
  });

  test('a result that could never fit displaces nothing', async () => {
    const { spool, told, add, drain } = await openSpool(newFolder());
    add(['kept', 'x'.repeat(1 << 20)]);
    spool.append('t'.repeat(65_536), '');
    expect(drain()).toEqual(['kept']);
    expect(told.causes).toEqual([expect.stringContaining('over the limit'), 'its topic is too long for MQTT']);
  });

  test('a long outage goes to a few files in few writes, and comes back in order', async () => {
    const folder = newFolder();
    const { add, drain } = await openSpool(folder);
    const writes = vi.spyOn(fs, 'writeSync');
    const results = numbered(0, 100_000);
    add(results);
    expect(diskBytes(folder)).toBeGreaterThan(10_000_000 - (256 << 10));
    expect(segmentsIn(folder)).toHaveLength(10);
    expect(writes.mock.calls.length).toBeLessThan(60);
    expect(drain().join() === results.join()).toBe(true);
    expect(segmentsIn(folder).length).toBeLessThan(2);
  });
});

describe('wear', () => {
  test('results that are acknowledged promptly never touch the disk', async () => {
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    const folder = newFolder();
    const { spool, add, drain } = await openSpool(folder);
    for (let round = 0; round < 50; round++) {
      add(numbered(0, 100));
      vi.advanceTimersByTime(1900);
      drain();
    }
    await spool.close();
    expect(fs.readdirSync(folder)).toEqual([]);
  });

  test('a result that waits is written and synced within seconds, once', async () => {
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    const folder = newFolder();
    const { spool, add } = await openSpool(folder);
    const synced = recordSyncs();
    add(['waits']);
    await vi.advanceTimersByTimeAsync(4000);
    expect(synced.toSorted()).toEqual([folder, join(folder, 'position'), ...segmentsIn(folder)]);
    const writes = vi.spyOn(fs, 'writeSync');
    await vi.advanceTimersByTimeAsync(60_000);
    expect([writes.mock.calls.length, synced.length]).toEqual([0, 3]);
    const copy = copyOf(folder);
    add(['last']);
    await spool.close();
    expect(synced.slice(3)).toEqual([...segmentsIn(folder), join(folder, 'position')]);
    expect((await openSpool(copy)).drain()).toEqual(['waits']);
  });

  test('persisting each result costs one write and no read, and a crash repeats under 1,000', async () => {
    const folder = newFolder();
    const { spool, add, drain } = await openSpool(folder);
    const [writes, reads] = [vi.spyOn(fs, 'writeSync'), vi.spyOn(fs, 'readSync')];
    for (const result of numbered(0, 2500)) {
      add([result]);
      spool.persist();
      drain();
    }
    expect([writes.mock.calls.length, reads.mock.calls.length]).toEqual([2500 + 3, 0]);
    expect((await openSpool(copyOf(folder))).drain()).toEqual(numbered(2000, 2500));
  });
});

describe('the lock', () => {
  test.each(['short', 'long'.repeat(40)])('refuses a second user by any path, until the close (%#)', async (name) => {
    const [folder, link] = [join(newFolder(), name), join(newFolder(), 'link')];
    const { spool } = await openSpool(folder);
    fs.symlinkSync(folder, link);
    await expect(openSpool(link)).rejects.toThrow(/another twinedge is using .*link; stop it/);
    // Under a new name only the socket in the folder can tell, as it must between containers.
    fs.renameSync(folder, `${folder}-moved`);
    await expect(openSpool(`${folder}-moved`)).rejects.toThrow('another twinedge');
    fs.renameSync(`${folder}-moved`, folder);
    await spool.close();
    expect(fs.readdirSync(folder)).toEqual([]);
    expect((await openSpool(folder)).told.troubles).toEqual([]);
  });

  test('holds against another process, and kill -9 frees it with the results intact', async () => {
    const folder = newFolder();
    const script = `
      const { Spool } = await import(${JSON.stringify(new URL('../../../runtime/outbox/spool.ts', import.meta.url))});
      const spool = await Spool.open(process.argv[1], { maxBytes: 1e6 });
      spool.append('t', 'kept');
      spool.persist();
      console.log('stored');
      process.stdin.resume();`;
    const child = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script, folder]);
    onTestFinished(() => void child.kill('SIGKILL'));
    await once(child.stdout, 'data');
    await expect(openSpool(folder)).rejects.toThrow('another twinedge');
    child.kill('SIGKILL');
    await once(child, 'close');
    const { spool, drain } = await openSpool(folder);
    expect(drain()).toEqual(['kept']);
    await spool.close();
    expect(fs.readdirSync(folder)).toEqual(['position']);
  });

  test('a path that is a file is refused with the reason', async () => {
    const folder = newFolder();
    fs.writeFileSync(join(folder, 'file'), '');
    await expect(openSpool(join(folder, 'file'))).rejects.toThrow('is a file, not a folder');
    expect(filesIn(folder)).toEqual(['file']);
  });
});
