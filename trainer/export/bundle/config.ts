import { existsSync } from 'node:fs';
import { BUNDLE_FILES } from '../../../runtime/base/bundle-files.ts';
import { readTextFile } from '../../../runtime/base/text-file.ts';
import type { LoadedModel } from '../../../runtime/model/model.ts';
import { Routes, subscriptionsFor } from '../../../runtime/mqtt/topics.ts';
import { createDecoder } from '../../../runtime/readings/decoder.ts';
import { readConfigFile } from '../../../runtime/service/config-file.ts';
import { checkResultsSuit } from '../../../runtime/service/pipeline/results.ts';
import { planModels } from '../../../runtime/service/plan.ts';
import { readKey } from '../../../runtime/service/updates/signing-keys.ts';
import type { BrokerConfig } from '../../../schemas/broker-config.ts';
import { type ConfigFile, checkConfigFile, DEFAULT_OUT } from '../../../schemas/config.ts';
import { UsageError } from '../../../schemas/errors.ts';
import { SECOND, splitPassword } from './access.ts';

/** The settings as they are written, with their paths still relative. */
export async function readEarlierConfig(path: string): Promise<ConfigFile | undefined> {
  if (!existsSync(path)) return undefined;
  await readConfigFile(path);
  return JSON.parse(await readTextFile(path));
}

/** A second broker's password goes to no other broker. */
function secondBroker(earlier: ConfigFile['outBroker'], given: Partial<BrokerConfig> | undefined) {
  if (!given) return { outBroker: earlier };
  const before: Partial<BrokerConfig> = typeof earlier === 'string' ? { broker: earlier } : { ...earlier };
  const { broker, password } = splitPassword(given.broker ?? before.broker ?? missing());
  if (broker !== before.broker) delete before.passwordFile;
  const passwordFile = password === undefined ? {} : { passwordFile: SECOND + BUNDLE_FILES.password };
  return { outBroker: { ...before, ...defined(given), ...passwordFile, broker }, password };
}

function missing(): never {
  throw new UsageError('the second broker has no address; give --out-broker URL');
}

export const defined = <Settings extends object>(settings: Settings) =>
  Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined)) as Settings;

export type Given = Omit<ConfigFile, 'outBroker'> & { outBroker?: Partial<BrokerConfig> };

/** What was given, over what was there. Settings that `run` would refuse on the device are refused here. */
export function mergeConfig(earlier: ConfigFile | undefined, given: Given, { artifact, task }: LoadedModel) {
  const { outBroker, password: secondPassword } = secondBroker(earlier?.outBroker, given.outBroker);
  const payload = given.payload && { ...earlier?.payload, ...given.payload };
  const results = given.results && { ...earlier?.results, ...given.results };
  const changes = defined({ ...given, outBroker, payload, results });
  const model = earlier?.models ? {} : { model: BUNDLE_FILES.model };
  const config: ConfigFile = { ...model, ...earlier, ...checkConfigFile(changes, 'the options') };
  if (config.models) subscriptionsFor(planModels(config, config.model).map(({ routes }) => routes));
  const { filters } = new Routes(config.topics ?? [], config.out ?? DEFAULT_OUT);
  const shared = filters.find((filter) => filter.shared);
  if (shared && artifact.stream) {
    throw new UsageError(`${shared.text} would tear this model's windows apart; give each device its own topics`);
  }
  if (config.engine === 'onnx') throw new UsageError('a bundle has no ONNX engine; leave out --engine');
  if (!config.models) {
    createDecoder(config.payload, { ...artifact, timeField: undefined }, { maxKeys: 1, keyOf: String, publish() {} });
    checkResultsSuit(config.results ?? {}, task);
  }
  if (config.broker === undefined) return { config, secondPassword };
  const { broker, password } = splitPassword(config.broker);
  return { config: { ...config, broker }, password, secondPassword };
}

/** Only the key itself is taken from the file, so nothing else in it reaches a device. */
export async function readPublicKey(path: string): Promise<string> {
  return String((await readKey(path, 'public')).export({ type: 'spki', format: 'pem' }));
}
