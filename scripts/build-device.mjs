// Makes dist/device/: the runtime as one file, and the licences of what is in it. `twinedge bundle` copies both.
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { build } from 'esbuild';

const MAX_BYTES = 1_000_000;
const FOLDER = 'dist/device';

// ws does without its add-ons, and debug without colours, when loading them throws.
const ABSENT = /^(bufferutil|utf-8-validate|supports-color|msgpackr-extract)$/;
// MQTT.js loads these everywhere, but calls them only in a browser or through a proxy.
const UNUSED = /^(worker-timers|socks)$/;

const NO_ONNX_ENGINE = `
import { TwinedgeError } from '../../../schemas/errors.ts';
export class OnnxNetwork {
  constructor() {
    throw new TwinedgeError('a bundle has no ONNX engine; give --engine simd or --engine plain');
  }
}`;

/** Left external, these packages would be looked for in every folder above the bundle.
 * @type {import('esbuild').Plugin} */
const leaveOut = {
  name: 'leave-out',
  setup(bundler) {
    for (const filter of [ABSENT, UNUSED])
      bundler.onResolve({ filter }, ({ path }) => ({ path, namespace: 'left-out' }));
    bundler.onLoad({ filter: /[\\/]onnx-network\.ts$/ }, () => ({ contents: NO_ONNX_ENGINE }));
    bundler.onLoad({ filter: /./, namespace: 'left-out' }, ({ path }) => ({
      contents: UNUSED.test(path) ? 'module.exports = {};' : `throw new Error('${path} is not part of a bundle');`,
    }));
  },
};

/** @param {string} folder */
function notice(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|copying|notice)/i.test(file));
  if (files.length === 0) throw new Error(`${name} has no licence file, so it cannot go into the device bundle`);
  const texts = files.sort().map((file) => readFileSync(join(folder, file), 'utf8').trim());
  return `===== ${name} ${version} (${license}) =====\n\n${texts.join('\n\n')}\n`;
}

/** @param {import('esbuild').Metafile['outputs'][string]} output */
function check({ bytes, inputs, imports }) {
  if (bytes >= MAX_BYTES) throw new Error(`the device bundle has ${bytes} bytes; it must stay under ${MAX_BYTES}`);
  const strays = [
    ...Object.keys(inputs).filter((path) => path.startsWith('trainer/')),
    ...imports.map(({ path }) => path).filter((path) => !isBuiltin(path)),
  ];
  if (strays.length > 0) throw new Error(`the device bundle must not need ${strays.join(', ')}`);
}

/** A reader never sees half a file.
 * @param {string} name @param {string} text */
function write(name, text) {
  const path = join(FOLDER, name);
  if (existsSync(path) && readFileSync(path, 'utf8') === text) return;
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(`${path}.${process.pid}`, text);
  renameSync(`${path}.${process.pid}`, path);
}

/** One minified file that needs only Node.
 * @param {string} entry */
export function bundleForDevice(entry) {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  const banner = [
    `// twinedge ${version}. The licences of the code in this file are in NOTICES.txt.`,
    // The CommonJS packages inside load Node's own modules with `require`.
    "import { createRequire as bundleRequire } from 'node:module';",
    'const require = bundleRequire(import.meta.url);',
  ];
  return build({
    absWorkingDir: process.cwd(),
    entryPoints: [entry],
    bundle: true,
    platform: 'node',
    format: 'esm',
    target: 'node18.0',
    minify: true,
    lineLimit: 200,
    legalComments: 'eof',
    banner: { js: banner.join('\n') },
    // That package is a copy of Node 18's own streams.
    alias: { 'readable-stream': 'node:stream' },
    plugins: [leaveOut],
    metafile: true,
    write: false,
  });
}

export async function buildDevice() {
  const { outputFiles, metafile } = await bundleForDevice('runtime/cli/device.ts');
  const [output] = Object.values(metafile.outputs);
  check(output);
  const packages = Object.keys(output.inputs).flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  const notices = new Set(['.', ...new Set(packages)].sort().map(notice));
  write('NOTICES.txt', ['run.mjs holds code of these packages.\n', ...notices].join('\n'));
  write('run.mjs', outputFiles[0].text);
}
