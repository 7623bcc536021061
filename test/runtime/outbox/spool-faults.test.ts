import fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { copyOf, filesIn, newFolder, numbered, openSpool, recordSyncs, segmentsIn } from '../../support/spool.ts';

beforeEach(() => void recordSyncs());
afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});

const HEADER = 12;
const failure = (code: string) => Object.assign(new Error(code), { code });
const failWith = (code: string) => () => {
  throw failure(code);
};

/** The same results in a folder that was closed, and in one that a crash left. */
async function stored(results: string[], maxBytes?: number) {
  const closed = newFolder();
  const { spool, add } = await openSpool(closed, maxBytes);
  add(results);
  spool.persist();
  const crashed = copyOf(closed);
  await spool.close();
  return { closed, crashed };
}

/** What a start finds after the damage. It must also take a new result, and count no loss twice. */
async function recover(folder: string, damage: (copy: string) => void) {
  const copy = copyOf(folder);
  damage(copy);
  const first = await openSpool(copy);
  first.add(['new']);
  await first.spool.close();
  const { spool, told, drain } = await openSpool(copy);
  const found = drain();
  expect([found.pop(), spool.size, spool.bytes]).toEqual(['new', 0, 0]);
  await spool.close();
  expect(segmentsIn(copy)).toEqual([]);
  return { found, lost: first.told.lost + told.lost };
}

describe('damaged files', () => {
  const three = numbered(0, 3, 18);

  test('a cut at any byte loses only the records beyond it', async () => {
    const { closed, crashed } = await stored(three);
    for (let length = 0; length <= HEADER + 3 * 18; length++) {
      const cut = (copy) => fs.truncateSync(segmentsIn(copy)[0], length);
      const whole = Math.max(0, Math.floor((length - HEADER) / 18));
      expect(await recover(closed, cut)).toEqual({ found: three.slice(0, whole), lost: 3 - whole });
    }
    const tear = (copy) => fs.truncateSync(segmentsIn(copy)[0], HEADER + 40);
    expect(await recover(crashed, tear)).toEqual({ found: three.slice(0, 2), lost: 1 });
  });

  test('a wrong byte anywhere loses only its own record', async () => {
    const { closed } = await stored(three);
    const [path] = segmentsIn(closed);
    for (let at = 0; at < HEADER + 3 * 18; at++) {
      const bytes = fs.readFileSync(path);
      bytes[at] ^= 1 << (at % 8);
      const found = three.filter((_, index) => index !== Math.floor((at - HEADER) / 18));
      const outcome = await recover(closed, (copy) => fs.writeFileSync(segmentsIn(copy)[0], bytes));
      expect(outcome).toEqual({ found, lost: 3 - found.length });
    }
  });

  test.each([
    ['zeros', ([, path]) => fs.writeFileSync(path, Buffer.alloc(4112))],
    ['erased flash', ([, path]) => fs.writeFileSync(path, Buffer.alloc(4112, 0xff))],
    ['a foreign file', ([, path]) => fs.writeFileSync(path, 'time,a,b\n0,1,2\n')],
    ['the blocks of an older file', ([older, path]) => fs.copyFileSync(older, path)],
    ['nothing', ([, path]) => fs.rmSync(path)],
  ])('%s in place of a file loses that file alone', async (_, damage) => {
    const { closed } = await stored(numbered(0, 100), 65_536);
    expect(await recover(closed, (copy) => damage(segmentsIn(copy)))).toEqual({
      found: [...numbered(0, 41), ...numbered(82, 100)],
      lost: 41,
    });
  });

  test('a damaged position repeats results and loses none; other files are left alone', async () => {
    const { closed } = await stored(three);
    const { spool, drain } = await openSpool(closed);
    drain(2);
    await spool.close();
    fs.writeFileSync(join(closed, 'position'), Buffer.alloc(50));
    fs.writeFileSync(join(closed, 'notes.txt'), 'mine');
    const again = await openSpool(closed);
    expect([again.drain(), again.told.lost]).toEqual([three, 0]);
    await again.spool.close();
    expect(filesIn(closed)).toEqual(['notes.txt', 'position']);
  });

  test('damage to a result that was on its way at the stop is counted', async () => {
    const folder = newFolder();
    const { spool, add } = await openSpool(folder);
    add(three);
    while (spool.next());
    await spool.close();
    const cut = (copy) => fs.truncateSync(segmentsIn(copy)[0], HEADER + 20);
    expect(await recover(folder, cut)).toEqual({ found: three.slice(0, 1), lost: 2 });
  });

  test('a folder that is deleted under a running spool is made again', async () => {
    const folder = newFolder();
    const { spool, told, add, drain } = await openSpool(folder);
    add(numbered(0, 100));
    spool.persist();
    fs.rmSync(folder, { recursive: true });
    expect(drain().length + told.lost).toBe(100);
    add(three);
    await spool.close();
    expect((await openSpool(folder)).drain()).toEqual(three);
  });

  test.each(['position', 'results-000000000000000.spool'])('a newer version of %s is refused', async (name) => {
    const { closed } = await stored(three);
    const start = Buffer.from('TWSP\x02\0\0\0');
    // A gzip file ends with the CRC-32 and the length of its content.
    const newer = Buffer.concat([start, gzipSync(start).subarray(-8, -4), Buffer.from('unknown')]);
    fs.writeFileSync(join(closed, name), newer);
    for (let attempt = 0; attempt < 2; attempt++) {
      await expect(openSpool(closed)).rejects.toThrow(/format version 2, and this twinedge reads version 1; upgrade/);
    }
    expect(fs.readFileSync(join(closed, name))).toEqual(newer);
  });
});

describe('a failing disk', () => {
  /** Files grow by `room` bytes more. As on a real disk, the write that crosses the limit is short, and the next fails. */
  function limitDisk(room: number) {
    const write = fs.writeSync;
    const disk = { room };
    vi.spyOn(fs, 'writeSync').mockImplementation((descriptor, bytes, offset, length, position) => {
      const allotted = fs.fstatSync(descriptor).size - position;
      const fits = Math.min(length, allotted + disk.room);
      if (fits <= 0) throw failure('ENOSPC');
      disk.room -= Math.max(0, fits - allotted);
      return write(descriptor, bytes, offset, fits, position);
    });
    return disk;
  }

  test.each([0, 5, 150, 600, 777])('with room for %i bytes it says so once, and recovers', async (room) => {
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval', 'performance'] });
    const folder = newFolder();
    const { spool, told, add } = await openSpool(folder);
    const disk = limitDisk(room);
    for (const result of numbered(0, 100)) {
      add([result]);
      spool.persist();
      vi.advanceTimersByTime(300);
      await new Promise(setImmediate);
    }
    expect(told.troubles).toEqual([expect.stringContaining('the disk is full')]);
    const whileFull = copyOf(folder);
    disk.room = Infinity;
    vi.advanceTimersByTime(4000);
    expect((await openSpool(copyOf(folder))).drain()).toEqual(numbered(0, 100));
    const early = await openSpool(whileFull);
    const found = early.drain();
    expect([found, early.told.lost, told.lost]).toEqual([numbered(0, found.length), 0, 0]);
    expect(found.length).toBeGreaterThanOrEqual(Math.floor((room - 60) / 100));
  });

  test('memory stays bounded, what is on disk is kept, and the order holds', async () => {
    const { spool, told, add, drain } = await openSpool(newFolder());
    add(numbered(0, 100, 1 << 14));
    spool.persist();
    limitDisk(0);
    add(numbered(100, 700, 1 << 14));
    expect([told.lost, told.troubles.length]).toEqual([600 - 512, 1]);
    expect(drain().map(Number)).toEqual([...numbered(0, 100), ...numbered(188, 700)].map(Number));
  });

  test('a close on a full disk counts what it cannot store, and repeats nothing', async () => {
    const folder = newFolder();
    const { spool, told, add, drain } = await openSpool(folder);
    add(numbered(0, 5));
    spool.persist();
    limitDisk(30);
    add(numbered(5, 8));
    drain(2);
    await spool.close();
    expect([told.lost, spool.size]).toEqual([3, 3]);
    expect((await openSpool(folder)).drain()).toEqual(numbered(2, 5));
  });

  test.each(['ENOSPC', 'EROFS', 'EIO'])('it starts when %s keeps it from making its folder', async (code) => {
    const folder = join(newFolder(), 'outbox');
    const mkdir = vi.spyOn(fs, 'mkdirSync').mockImplementation(failWith(code));
    const { spool, told, add, drain } = await openSpool(folder);
    add(['a', 'b']);
    spool.persist();
    expect([drain(1), told.troubles.length]).toEqual([['a'], 1]);
    await expect(openSpool(folder)).rejects.toThrow('another twinedge');
    mkdir.mockRestore();
    await spool.close();
    expect((await openSpool(folder)).drain()).toEqual(['b']);
  });

  test('an unreadable file is counted and passed, but a want of descriptors loses nothing', async () => {
    const { closed } = await stored(numbered(0, 200), 65_536);
    const { told, drain } = await openSpool(closed);
    vi.spyOn(fs, 'openSync').mockImplementationOnce(failWith('EMFILE'));
    expect([...drain(), 'pause', ...drain(18), told.lost]).toEqual([
      ...numbered(0, 64),
      'pause',
      ...numbered(64, 82),
      0,
    ]);
    vi.spyOn(fs, 'readSync').mockImplementationOnce(failWith('EIO'));
    expect([drain(), told.lost]).toEqual([numbered(123, 200), 41]);
  });
});
