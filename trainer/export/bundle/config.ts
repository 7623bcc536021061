import { existsSync } from 'node:fs';
import { BUNDLE_FILES } from '../../../runtime/base/bundle-files.ts';
import { readTextFile } from '../../../runtime/base/text-file.ts';
import { parseBroker } from '../../../runtime/mqtt/broker-address.ts';
import { Routes, subscriptionsFor } from '../../../runtime/mqtt/topics.ts';
import { readConfigFile } from '../../../runtime/service/config-file.ts';
import { planModels } from '../../../runtime/service/plan.ts';
import { readKey } from '../../../runtime/service/updates/signing-keys.ts';
import { type ConfigFile, checkConfigFile, DEFAULT_OUT } from '../../../schemas/config.ts';
import { UsageError } from '../../../schemas/errors.ts';

/** The settings as they are written, with their paths still relative. */
export async function readEarlierConfig(path: string): Promise<ConfigFile | undefined> {
  if (!existsSync(path)) return undefined;
  await readConfigFile(path);
  return JSON.parse(await readTextFile(path));
}

function splitPassword(broker: string): { broker: string; password?: string } {
  const password = parseBroker(broker).options.password?.toString();
  if (password === undefined) return { broker };
  if (/[\r\n]/.test(password)) throw new UsageError("a bundle's password cannot hold a line break; choose another");
  const url = new URL(broker.includes('://') ? broker : `mqtt://${broker}`);
  url.password = '';
  return { broker: url.href, password };
}

/** What was given, over what was there. Settings that `run` would refuse on the device are refused here. */
export function mergeConfig(earlier: ConfigFile | undefined, given: ConfigFile, hasWindows: boolean) {
  const changes = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
  const model = earlier?.models ? {} : { model: BUNDLE_FILES.model };
  const config: ConfigFile = { ...model, ...earlier, ...checkConfigFile(changes, 'the options') };
  if (config.models) subscriptionsFor(planModels(config, config.model).map(({ routes }) => routes));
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
