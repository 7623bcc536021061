import { dirname, resolve } from 'node:path';
import { checkConfigFile } from '../../schemas/config.ts';
import { messageOf, UsageError } from '../../schemas/errors.ts';
import { readTextFile } from '../base/text-file.ts';
import { ENGINES } from '../model/engines/network.ts';
import type { ServeOptions } from './serve.ts';

const PATHS = ['model', 'state', 'publicKey', 'passwordFile', 'ca', 'cert', 'certKey'];

function resolvePaths(section: object, folder: string, locate: (path: string) => string): void {
  for (const [key, value] of Object.entries(section)) {
    if (PATHS.includes(key)) Object.assign(section, { [key]: locate(resolve(folder, value)) });
  }
}

function parse(text: string, path: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's own message may quote the file, and with it a password.
    const position = /at position (\d+)/.exec(messageOf(error))?.[1];
    const place = position ? `, line ${text.slice(0, Number(position)).split('\n').length},` : '';
    throw new UsageError(
      `${path}${place} is not valid JSON; use double quotes, / in paths, no comments and no comma after the last entry`,
    );
  }
}

/** `JSON.parse` would keep the last of two entries without a word. */
function repeatedKey(json: string): string | undefined {
  const objects: Set<string>[] = [];
  for (const [token, key, colon] of json.matchAll(/("(?:[^"\\]|\\.)*")(\s*:)?|[{}]/g)) {
    if (token === '{') objects.push(new Set());
    else if (token === '}') objects.pop();
    else if (colon) {
      const keys = objects[objects.length - 1];
      if (keys.has(key)) return key;
      keys.add(key);
    }
  }
  return undefined;
}

/** The options of `serve` from a JSON file. Its paths are relative to its own folder. */
export async function readConfigFile(path: string, locate = (file: string) => file): Promise<Partial<ServeOptions>> {
  const text = await readTextFile(path);
  const config = checkConfigFile(parse(text, path), path);
  const repeated = repeatedKey(text);
  if (repeated) throw new UsageError(`${path}: ${repeated} is given twice; keep one`);
  const engine = ENGINES.find((name) => name === config.engine);
  if (config.engine && !engine) throw new UsageError(`${path}: "engine": give one of ${ENGINES.join(', ')}`);
  for (const section of [config, config.outBroker, ...(config.models ?? [])]) {
    if (typeof section === 'object') resolvePaths(section, dirname(path), locate);
  }
  return { ...config, engine };
}

/** A section of the settings: what was given, over what the file has. */
export function merged<T extends object>(file: T | undefined, given: T | undefined): T | undefined {
  return given ? { ...file, ...given } : file;
}
