import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { ROOT, scratch } from './support/command.ts';

const path = scratch();
const source = path('source');
const QUIET = ['--no-audit', '--no-fund', '--prefer-offline'];

// npm tells its scripts which project they belong to, and a nested npm would believe it.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package_|lifecycle_|config_(local_)?prefix)/.test(name)),
);

async function run(cwd: string, program: string, ...args: string[]): Promise<string> {
  const { stdout } = await promisify(execFile)(program, args, { cwd, env }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

const CONSUMER = `
import { loadModel, type Result, type Service, serve } from 'twinedge/runtime';
import { type Artifact, decodeArtifact, TwinedgeError } from 'twinedge/schemas';
import { train } from 'twinedge/trainer';

const { bytes } = await train('data.csv', { method: 'lstsvm', kernel: 'linear', tune: false });
const artifact: Artifact = decodeArtifact(bytes);
const label: Result['label'] = (await loadModel(bytes)).predict([19]).label;
// @ts-expect-error: the types are real, so a missing option is noticed.
const refusal: Service | Error = await serve({ model: bytes }).catch((error: Error) => error);
console.log(artifact.inputs[0], label, refusal instanceof TwinedgeError);
`;

// Packing rebuilds dist/, which other tests are using, so it is done on a copy.
beforeAll(async () => {
  const files = (await run(ROOT, 'git', 'ls-files', '-coz', '--exclude-standard')).split('\0');
  for (const file of files) if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(source, file));
  await run(source, 'git', 'init', '-q');
  await run(source, 'git', 'add', '.');
  await run(source, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '-qm', 'Copy');
});

async function pack(): Promise<string> {
  await run(source, 'npm', 'ci', '--ignore-scripts', '--include=dev', ...QUIET);
  await run(source, 'npm', 'pack');
  return join(
    source,
    readdirSync(source).find((name) => name.endsWith('.tgz')),
  );
}

test.each([
  ['npm pack', pack],
  ['a git URL', async () => `git+${pathToFileURL(source)}`],
])('installed from %s, the demo runs and the entry points work', { timeout: 400_000 }, async (name, locate) => {
  const folder = path(name.replaceAll(' ', '-'));
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  await run(folder, 'npm', 'install', await locate(), ...QUIET);
  expect(await run(folder, 'npx', '--no', 'twinedge', 'demo')).toMatch(/accuracy +\d+\.\d%/);

  const rows = Array.from({ length: 20 }, (_, i) => `${i + Math.sin(i)},${i < 10 ? 'low' : 'high'}\n`);
  writeFileSync(join(folder, 'data.csv'), `level,label\n${rows.join('')}`);
  writeFileSync(join(folder, 'consumer.ts'), CONSUMER);
  const compilerOptions = { strict: true, skipLibCheck: false, module: 'NodeNext', target: 'ES2022', types: [] };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['consumer.ts'] }));
  await run(folder, process.execPath, join(ROOT, 'node_modules/typescript/bin/tsc'));
  expect(await run(folder, process.execPath, 'consumer.js')).toBe('level high true\n');
});
