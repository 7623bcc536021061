import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { NODE_BUILDS } from '../../../../scripts/node-builds.mjs';
import { bundle } from '../../../../trainer/api/bundle.ts';
import { predict } from '../../../../trainer/api/predict.ts';
import { systemdUnit } from '../../../../trainer/export/bundle/systemd.ts';
import { startMosquitto } from '../../../support/broker.ts';
import { scratch } from '../../../support/command.ts';
import { trainHere } from '../../../support/every-method.ts';
import { listen, readings, until, writeCsv } from '../../../support/live.ts';

const path = scratch();
const model = path('model.msgpack');
const samples = readings(160, 1);
const expected = [];

const EMULATORS = {
  x64: [],
  arm64: ['qemu-aarch64', '-cpu', 'cortex-a72', '-L', '/usr/aarch64-linux-gnu'],
  armv7l: ['qemu-arm', '-cpu', 'cortex-a7', '-L', '/usr/arm-linux-gnueabihf'],
};

beforeAll(async () => {
  const options = { method: 'lstsvm', kernel: 'rbf', tune: false, window: 10 };
  writeFileSync(model, (await trainHere(writeCsv(path('train.csv'), readings(480)), options)).bytes);
  for await (const prediction of predict(model, writeCsv(path('test.csv'), samples))) expected.push(prediction);
  expect(new Set(expected.map(({ label }) => label))).toEqual(new Set(['calm', 'rough']));
});

test.each(NODE_BUILDS)('the bundle alone agrees with predict on $cpu Node $version', async (build) => {
  const node = join(build.folder, 'bin/node');
  expect(existsSync(node), `${node} is missing; run node scripts/fetch-node-builds.mjs`).toBe(true);
  const { url } = await startMosquitto();
  await bundle(model, path('made'), { broker: url, topics: ['sensors/+'] });
  const installed = path(`${build.spec} on a device`);
  cpSync(path('made'), installed, { recursive: true });

  const [program, ...args] = [...EMULATORS[build.cpu], node, join(installed, 'run.mjs')];
  const child = spawn(program, args, { cwd: '/', env: { PATH: process.env.PATH } });
  let log = '';
  child.stderr.on('data', (text) => {
    log += text;
  });
  child.on('error', (error) => {
    log += error.message;
  });
  const ended = new Promise((resolve) => child.on('close', resolve));
  onTestFinished(() => void child.kill('SIGKILL'));
  await Promise.race([ended, until(() => expect(log).toContain('ready'), 90_000)]);
  expect(log).toMatch(/ready.*\bsimd\b/);

  const client = await listen(url, 'twinedge/pump');
  await client.send('sensors/pump', samples);
  const results = await client.take(expected.length);
  expect(results.map(({ label }) => label)).toEqual(expected.map(({ label }) => label));
  for (const [at, { confidence }] of results.entries()) expect(confidence).toBeCloseTo(expected[at].confidence, 3);
  child.kill();
  expect(await ended, log).toBe(0);
});

function writeUnit(name: string, text: string): string {
  mkdirSync(path(name));
  writeFileSync(path(name, 'twinedge.service'), text);
  return path(name, 'twinedge.service');
}

// It exits 0 after ignoring a line that it cannot read, so its silence is the verdict.
function complaints(unit: string): string {
  const { error, status, stdout, stderr } = spawnSync('systemd-analyze', ['verify', unit], { encoding: 'utf8' });
  if (error) throw new Error('the system tests need systemd-analyze');
  return `${stdout}${stderr}${status || ''}`;
}

test('systemd-analyze verify accepts the unit, and notices a misspelt one', async () => {
  await bundle(model, path('plain'));
  expect(complaints(path('plain', 'twinedge.service'))).toBe('');
  expect(complaints(writeUnit('odd', systemdUnit(`/opt/pump "7"; it's 100%z $HOME é`)))).toBe('');
  expect(complaints(writeUnit('misspelt', systemdUnit().replace('ProtectHome', 'ProtectHone')))).toMatch(/ProtectHone/);
});

test("systemd rates the unit's exposure at most 2 of 10", () => {
  const args = ['security', '--offline=true', '--threshold=20', writeUnit('rated', systemdUnit())];
  expect(execFileSync('systemd-analyze', args, { encoding: 'utf8' })).toMatch(/Overall exposure level.*OK/);
});
