import { existsSync } from 'node:fs';
import { readFile, rm, stat } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join, posix } from 'node:path';
import { BUNDLE_FILES as FILES } from '../../runtime/base/bundle-files.ts';
import { fileError, writeAtomically } from '../../runtime/base/files.ts';
import { readTextFile } from '../../runtime/base/text-file.ts';
import { isOnnx } from '../../runtime/model/engines/onnx-file.ts';
import { type LoadedModel, openModel, readModelFile } from '../../runtime/model/model.ts';
import type { ConfigFile, RunConfig } from '../../schemas/config.ts';
import { UsageError } from '../../schemas/errors.ts';
import { mergeConfig, readEarlierConfig, readPublicKey } from '../export/bundle/config.ts';
import { systemdUnit } from '../export/bundle/systemd.ts';

type Setting = 'broker' | 'topics' | 'out' | 'clientId' | 'publicKey' | 'fleet' | 'device';

/** The settings go into the bundle's configuration. The file that `publicKey` names is copied. */
export interface BundleOptions extends Partial<Pick<RunConfig, Setting>> {
  /** Where the folder will lie on the device, for the systemd unit. Default: `/opt/twinedge`. */
  installDir?: string;
  onWarning?: (message: string) => void;
}

/** A file to write, or without `content` one to remove. */
interface Change {
  name: string;
  content?: Uint8Array | string;
  mode?: number;
}

const BUILT = join(createRequire(import.meta.url).resolve('#package'), '../dist/device');
const OWNER_ONLY = 0o600;

async function built(name: string): Promise<Change> {
  const path = join(BUILT, name);
  return { name, content: await readFile(path).catch((error) => Promise.reject(fileError('read', path, error))) };
}

async function configChanges(folder: string, model: LoadedModel, options: BundleOptions): Promise<Change[]> {
  const { broker, topics, out, clientId, fleet, device, onWarning: warn } = options;
  const given = { broker, topics, out, clientId, fleet, device, publicKey: options.publicKey && FILES.publicKey };
  const path = join(folder, FILES.config);
  const earlier = await readEarlierConfig(path);
  const { config, password } = mergeConfig(earlier, given, model.artifact.stream !== undefined);
  const changes: Change[] = [];

  if (options.publicKey) changes.push({ name: FILES.publicKey, content: await readPublicKey(options.publicKey) });
  if (password !== undefined) changes.push({ name: FILES.password, content: `${password}\n`, mode: OWNER_ONLY });
  else if (earlier?.broker && config.broker !== earlier.broker && existsSync(join(folder, FILES.password))) {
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
  return changes;
}

async function unitChanges(folder: string, { installDir, onWarning: warn }: BundleOptions): Promise<Change[]> {
  const path = join(folder, FILES.unit);
  const unit = { name: FILES.unit, content: systemdUnit(installDir) };
  const earlier = existsSync(path) ? await readTextFile(path) : undefined;
  if (earlier === undefined || earlier === unit.content) return [unit];
  if (installDir === undefined) {
    warn?.(`${path} differs from the standard unit, and is kept; remove it to get a new one`);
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
    ...(await unitChanges(folder, planning)),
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
