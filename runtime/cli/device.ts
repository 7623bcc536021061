// The entry of a bundle's run.mjs: the `run` command, with the model and configuration that lie beside it.
import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { BUNDLE_FILES } from '../base/bundle-files.ts';
import { runProgram } from './program.ts';
import { runCommand } from './run-command.ts';

const folder = fileURLToPath(new URL('.', import.meta.url));

/** The service's user may not read the bundle's secrets, so systemd hands it copies. */
function locate(path: string): string {
  const copy = join(process.env.CREDENTIALS_DIRECTORY || folder, basename(path));
  return path === join(folder, basename(path)) && existsSync(copy) ? copy : path;
}

const passwordFile = [locate(join(folder, BUNDLE_FILES.password))].find((path) => existsSync(path));

const [model, config] = [BUNDLE_FILES.model, BUNDLE_FILES.config].map((name) => join(folder, name));
await runProgram(runCommand({ model, config, passwordFile, locate }).name(BUNDLE_FILES.program));
