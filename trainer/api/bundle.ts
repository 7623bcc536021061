import { existsSync } from 'node:fs';
import { readFile, rm, stat } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join, posix } from 'node:path';
import { BUNDLE_FILES as FILES } from '../../runtime/base/bundle-files.ts';
import { fileError, writeAtomically } from '../../runtime/base/files.ts';
import { readTextFile } from '../../runtime/base/text-file.ts';
import { isOnnx } from '../../runtime/model/engines/onnx-file.ts';
import { type LoadedModel, openModel, readModelFile } from '../../runtime/model/model.ts';
import { merged, readConfigFile } from '../../runtime/service/config-file.ts';
import type { BrokerConfig } from '../../schemas/broker-config.ts';
import type { ConfigFile, RunConfig } from '../../schemas/config.ts';
import { UsageError } from '../../schemas/errors.ts';
import { type Change, passwordCopy, SECOND, secretsIn, withCopies } from '../export/bundle/access.ts';
import { defined, type Given, mergeConfig, readEarlierConfig, readPublicKey } from '../export/bundle/config.ts';
import { systemdUnit, withoutSecrets } from '../export/bundle/systemd.ts';

/** The settings go into the bundle's configuration. Keys, certificates and passwords that they name are copied. */
export interface BundleOptions extends Partial<Omit<RunConfig, 'model' | 'models' | 'outBroker'>> {
  outBroker?: string | Partial<BrokerConfig>;
  engine?: string;
  /** A configuration of `run` for one model, whose settings the others override. */
  config?: string;
  /** Where the folder will lie on the device, for the systemd unit. Default: `/opt/twinedge`. */
  installDir?: string;
  onWarning?: (message: string) => void;
}

const BUILT = join(createRequire(import.meta.url).resolve('#package'), '../dist/device');

async function built(name: string): Promise<Change> {
  const path = join(BUILT, name);
  return { name, content: await readFile(path).catch((error) => Promise.reject(fileError('read', path, error))) };
}

/** The settings for the device, and the files that come with them. */
async function settingsOf({ config, installDir, onWarning, ...flags }: BundleOptions) {
  const { model, models, ...file } = config === undefined ? {} : await readConfigFile(config);
  if (models)
    throw new UsageError(`${config} has several models; bundle one, and copy the others and that file by hand`);
  const asSettings = (broker: BundleOptions['outBroker']) => (typeof broker === 'string' ? { broker } : broker);
  // The file's folder for state is one on the device, so it is taken as it is written.
  const { state } = config === undefined ? file : ((await readEarlierConfig(config)) ?? file);
  const given = {
    ...file,
    state,
    ...defined(flags),
  };
  const first = await withCopies(given);
  const outBroker = merged(asSettings(file.outBroker), asSettings(flags.outBroker));
  const second = outBroker && (await withCopies(outBroker, SECOND));
  const copies = [...first.copies, ...(second?.copies ?? [])];
  if (given.publicKey) copies.push({ name: FILES.publicKey, content: await readPublicKey(given.publicKey) });
  const settings: Given = {
    ...first.settings,
    outBroker: second?.settings,
    payload: merged(file.payload, flags.payload),
    results: merged(file.results, flags.results),
    publicKey: given.publicKey && FILES.publicKey,
  };
  return { settings, copies };
}

async function configChanges(folder: string, model: LoadedModel, options: BundleOptions) {
  const { onWarning: warn } = options;
  const { settings, copies: changes } = await settingsOf(options);
  const path = join(folder, FILES.config);
  const earlier = await readEarlierConfig(path);
  const { config, password, secondPassword } = mergeConfig(earlier, settings, model);
  if (secondPassword !== undefined) changes.push(passwordCopy(secondPassword, SECOND));
  if (password !== undefined) changes.push(passwordCopy(password));
  const hasPassword = changes.some(({ name }) => name === FILES.password);
  if (!hasPassword && earlier?.broker && config.broker !== earlier.broker && existsSync(join(folder, FILES.password))) {
    changes.push({ name: FILES.password });
    warn?.(`the broker has changed, so ${join(folder, FILES.password)} is removed; give a password in --broker`);
  }

  const keys = Object.keys(config) as (keyof ConfigFile)[];
  const changed = keys.filter((key) => JSON.stringify(config[key]) !== JSON.stringify(earlier?.[key]));
  if (changed.length > 0) {
    const mode = earlier && (await stat(path)).mode & 0o777;
    changes.push({ name: FILES.config, content: `${JSON.stringify(config, null, 2)}\n`, mode });
    if (earlier) warn?.(`${path}: changing ${changed.join(', ')}, and keeping the rest`);
  }
  if (!(config.models ?? [config]).some(({ model }) => posix.normalize(String(model)) === FILES.model)) {
    warn?.(`${path} names another model, so ${FILES.model} will not run; change "model" there`);
  }
  const lacking = (['broker', config.models ? 'models' : 'topics'] as const).filter((key) => !config[key]);
  if (lacking.length > 0) warn?.(`${path} has no ${lacking.join(' and no ')}; the systemd unit needs both there`);
  const secrets = [...secretsIn(config), ...secretsIn(config.outBroker, SECOND)].filter(
    (name) => name !== FILES.password,
  );
  return [...changes, ...(await unitChanges(folder, secrets, options))];
}

async function unitChanges(
  folder: string,
  secrets: string[],
  { installDir, onWarning: warn }: BundleOptions,
): Promise<Change[]> {
  const path = join(folder, FILES.unit);
  const unit = { name: FILES.unit, content: systemdUnit(installDir, secrets) };
  const earlier = existsSync(path) ? await readTextFile(path) : undefined;
  if (earlier === undefined || withoutSecrets(earlier) === withoutSecrets(unit.content)) return [unit];
  if (installDir === undefined) {
    warn?.(
      `${path} differs from the standard unit, and is kept; remove it to get a new one${secrets.length > 0 ? `, or add LoadCredential for ${secrets.join(', ')}` : ''}`,
    );
    return [];
  }
  warn?.(`${path} is replaced; the earlier one is kept as ${FILES.unit}.old`);
  return [{ name: `${FILES.unit}.old`, content: earlier }, unit];
}

/**
 * Writes a folder that runs the model with nothing but Node, and gives the paths that it wrote.
 * A configuration already there is kept, except for the settings in `options`. Nothing is written if a check fails.
 */
export async function bundle(modelPath: string, folder: string, options: BundleOptions = {}): Promise<string[]> {
  if (folder === '') throw new UsageError("the bundle's folder is empty text; name one");
  if (isOnnx(await readModelFile(modelPath))) {
    throw new UsageError(`${modelPath}: a bundle has no ONNX engine; give the model file that it was exported from`);
  }
  const model = await openModel(modelPath);
  const warnings: string[] = [];
  const planning = { ...options, onWarning: (message: string) => warnings.push(message) };
  const changes = [
    await built(FILES.program),
    await built(FILES.notices),
    { name: FILES.model, content: model.bytes },
    ...(await configChanges(folder, model, planning)),
  ];
  for (const message of warnings) options.onWarning?.(message);
  const written: string[] = [];
  for (const { name, content, mode } of changes) {
    const path = join(folder, name);
    if (content === undefined) await rm(path).catch((error) => Promise.reject(fileError('remove', path, error)));
    else {
      await writeAtomically(path, content, mode);
      written.push(path);
    }
  }
  return written;
}
