// Builds dist/: the WebAssembly modules, the JavaScript and its types, then the command and the device bundle.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { buildDevice } from './build-device.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const WASM_SOURCES = {
  layers: 'runtime/model/engines/assembly',
  signal: 'runtime/signal/features/statistics/assembly',
  linalg: 'trainer/linalg/assembly',
  csv: 'trainer/data/formats/csv/assembly',
};

/** @param {string} folder @param {string} target */
function isCurrent(folder, target) {
  if (!existsSync(target)) return false;
  return readdirSync(folder).every((file) => statSync(join(folder, file)).mtimeMs < statSync(target).mtimeMs);
}

/** @param {string} name @param {string} script @param {string[]} args */
async function runTool(name, script, args) {
  const folder = dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));
  const [code] = await once(
    spawn(process.execPath, [join(folder, script), ...args], { stdio: ['ignore', 2, 2] }),
    'exit',
  );
  if (code !== 0) throw new Error(`${name} failed on ${args.join(' ')}`);
}

/** Wraps the module in JavaScript, so that a bundler needs no loader for it.
 * @param {string} folder @param {string} target */
async function compileWasm(folder, target) {
  const binary = `${target}.wasm`;
  const flags = '-O3 --runtime stub --noAssert --enable simd --importMemory --use abort='.split(' ');
  await runTool('assemblyscript', 'bin/asc.js', [join(folder, 'index.ts'), ...flags, '--outFile', binary]);
  writeFileSync(target, `export default Buffer.from('${readFileSync(binary, 'base64')}', 'base64');\n`);
  rmSync(binary);
}

/** Node loads a few large files much sooner than hundreds of small ones, and the command pays for that on every call. */
async function buildCommand() {
  rmSync('dist/trainer/cli/parts', { recursive: true, force: true });
  await build({
    entryPoints: ['trainer/cli/main.ts'],
    outdir: 'dist/trainer/cli',
    chunkNames: 'parts/[name]-[hash]',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    packages: 'external',
    external: ['#wasm/*'],
  });
}

if (process.argv.includes('--clean')) rmSync('dist', { recursive: true, force: true });
mkdirSync('dist/wasm', { recursive: true });
const modules = Object.entries(WASM_SOURCES).map(([name, folder]) => [folder, `dist/wasm/${name}.js`]);
await Promise.all([
  ...modules.map(([folder, target]) => isCurrent(folder, target) || compileWasm(folder, target)),
  runTool('typescript', 'bin/tsc', ['-p', 'tsconfig.build.json']),
]);
await buildCommand();
chmodSync('dist/trainer/cli/main.js', 0o755);
await buildDevice();
// This file's time stands for the build's.
utimesSync('dist/trainer/cli/main.js', new Date(), new Date());
