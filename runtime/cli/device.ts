// The entry of a bundle's run.mjs: the `run` command, with the model and configuration that lie beside it.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { BUNDLE_FILES } from '../base/bundle-files.ts';
import { runProgram } from './program.ts';
import { runCommand } from './run-command.ts';

const folder = fileURLToPath(new URL('.', import.meta.url));

// The service's user may not read the password's file, so systemd hands it a copy.
const passwordFile = [process.env.CREDENTIALS_DIRECTORY || folder, folder]
  .map((place) => join(place, BUNDLE_FILES.password))
  .find((path) => existsSync(path));

const [model, config] = [BUNDLE_FILES.model, BUNDLE_FILES.config].map((name) => join(folder, name));
await runProgram(runCommand({ model, config, passwordFile }).name(BUNDLE_FILES.program));
