import { existsSync } from 'node:fs';
import { BUNDLE_FILES, splitPassword } from '../../runtime/bundle-files.ts';
import { Routes } from '../../runtime/mqtt/topics.ts';
import { readConfigFile } from '../../runtime/service/config-file.ts';
import { readKey } from '../../runtime/service/keys.ts';
import { readTextFile } from '../../runtime/service/text-file.ts';
import { type ConfigFile, checkConfigFile, DEFAULT_OUT } from '../../schemas/config.ts';
import { UsageError } from '../../schemas/errors.ts';

/** The settings as they are written, with their paths still relative. */
export async function readEarlierConfig(path: string): Promise<ConfigFile | undefined> {
  if (!existsSync(path)) return undefined;
  await readConfigFile(path);
  return JSON.parse(await readTextFile(path));
}

/** What was given, over what was there. Settings that `run` would refuse on the device are refused here. */
export function mergeConfig(earlier: ConfigFile | undefined, given: ConfigFile, hasWindows: boolean) {
  const changes = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
  const config: ConfigFile = { model: BUNDLE_FILES.model, ...earlier, ...checkConfigFile(changes, 'the options') };
  const { filters } = new Routes(config.topics ?? [], config.out ?? DEFAULT_OUT);
  const shared = filters.find((filter) => filter.shared);
  if (shared && hasWindows) {
    throw new UsageError(`${shared.text} would tear this model's windows apart; give each device its own topics`);
  }
  if (config.broker === undefined) return { config };
  const { broker, password } = splitPassword(config.broker);
  return { config: { ...config, broker }, password };
}

/** Only the key itself is taken from the file, so nothing else in it reaches a device. */
export async function readPublicKey(path: string): Promise<string> {
  return String((await readKey(path, 'public')).export({ type: 'spki', format: 'pem' }));
}
