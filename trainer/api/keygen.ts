import { generateKeyPairSync } from 'node:crypto';
import { mkdir, open, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { fileError } from '../../runtime/base/files.ts';
import { TwinedgeError, UsageError } from '../../schemas/errors.ts';

async function create(path: string, content: string, mode: number): Promise<void> {
  const file = await open(path, 'wx', mode).catch((error) => {
    if (error.code !== 'EEXIST') throw fileError('write', path, error);
    throw new TwinedgeError(`${path} exists, and a key is never overwritten; choose another name with -o`);
  });
  try {
    await file.writeFile(content);
    await file.sync();
  } catch (error) {
    await rm(path, { force: true });
    throw fileError('write', path, error);
  } finally {
    await file.close();
  }
}

/** Writes an Ed25519 pair: the private key to `path`, and the public one beside it, with `.pub` in place of `.key`. */
export async function keygen(path: string): Promise<{ privateKey: string; publicKey: string }> {
  if (/(^|[/\\])$/.test(path)) throw new UsageError("name the private key's file, such as fleet.key");
  const publicPath = `${path.replace(/\.key$/, '')}.pub`;
  const pair = generateKeyPairSync('ed25519', {
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
    publicKeyEncoding: { type: 'spki', format: 'pem' },
  });
  await mkdir(dirname(path), { recursive: true }).catch((error) => Promise.reject(fileError('write', path, error)));
  await create(path, pair.privateKey, 0o600);
  await create(publicPath, pair.publicKey, 0o644).catch(async (error) => {
    await rm(path);
    throw error;
  });
  return { privateKey: path, publicKey: publicPath };
}
