// The entry of a bundle's run.mjs: the `run` command, with the model and configuration that lie beside it.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Command } from 'commander';
import { BUNDLE_FILES, readIfPresent, withPassword } from './bundle-files.ts';
import { runProgram } from './command.ts';
import { readConfigFile } from './service/config-file.ts';
import { runCommand } from './service/run-command.ts';

const folder = fileURLToPath(new URL('.', import.meta.url));
const config = join(folder, BUNDLE_FILES.config);

/** The service's user may not read the password's file, so systemd hands it a copy. */
async function readPassword(): Promise<string> {
  const { CREDENTIALS_DIRECTORY: credentials } = process.env;
  const copy = credentials ? await readIfPresent(join(credentials, BUNDLE_FILES.password)) : undefined;
  return (copy ?? (await readIfPresent(join(folder, BUNDLE_FILES.password))) ?? '').replace(/\r?\n$/, '');
}

/** The password belongs to the broker of the bundle's own configuration, and goes to no other. */
async function addPassword(command: Command): Promise<void> {
  const flags = command.opts();
  if (flags.broker !== undefined || flags.config !== undefined || !existsSync(config)) return;
  const password = await readPassword();
  const broker = password && (await readConfigFile(config)).broker;
  if (broker) command.setOptionValue('broker', withPassword(broker, password));
}

const command = runCommand({ model: join(folder, BUNDLE_FILES.model), config });
await runProgram(command.name(BUNDLE_FILES.program).hook('preAction', addPassword));
