import { createPrivateKey, createPublicKey, type KeyObject } from 'node:crypto';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { readTextFile } from '../../base/text-file.ts';

const MIXED_UP = {
  public: 'is a private key, which belongs on the workstation alone; give the device the .pub file',
  private: 'is a public key; give the private one that `twinedge keygen` wrote beside it',
};

/** Reads one half of an Ed25519 pair from a PEM file. */
export async function readKey(path: string, half: 'public' | 'private'): Promise<KeyObject> {
  const [, label = '', body = ''] = /-----BEGIN ([A-Z ]+) KEY-----([^-]*)/.exec(await readTextFile(path)) ?? [];
  if (label.endsWith(half === 'public' ? 'PRIVATE' : 'PUBLIC')) throw new TwinedgeError(`${path} ${MIXED_UP[half]}`);
  // Decoded here, because OpenSSL refuses a key that was indented or rewrapped when it was pasted.
  const der = { key: Buffer.from(body, 'base64'), format: 'der' } as const;
  let key: KeyObject | undefined;
  try {
    key = half === 'public' ? createPublicKey({ ...der, type: 'spki' }) : createPrivateKey({ ...der, type: 'pkcs8' });
  } catch {
    // OpenSSL's message says less than the one below.
  }
  if (key?.asymmetricKeyType === 'ed25519') return key;
  throw new TwinedgeError(
    `${path} is not an Ed25519 ${half} key in PEM form, without a passphrase; make a pair with \`twinedge keygen\``,
  );
}
