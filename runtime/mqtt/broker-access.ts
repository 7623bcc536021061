import { createPrivateKey, X509Certificate } from 'node:crypto';
import type { IClientOptions } from 'mqtt';
import type { BrokerConfig } from '../../schemas/broker-config.ts';
import { UsageError } from '../../schemas/errors.ts';
import { readTextFile } from '../base/text-file.ts';
import { type BrokerAddress, parseBroker } from './broker-address.ts';

const SECURE: unknown[] = ['mqtts', 'wss'];
const MAX_LOGIN_BYTES = 65_535;
const PEM_BLOCK = /-----BEGIN ([A-Z0-9 ]+)-----([^-]*)-----END \1-----/g;

/** Each broker has variables of its own, so that no password goes to the other. */
export const ENVIRONMENT = { input: 'TWINEDGE_', output: 'TWINEDGE_OUT_' };

/** The file's PEM blocks of one kind, wrapped afresh: OpenSSL refuses one that was indented when it was pasted. */
async function readPem(path: string, kind: 'CERTIFICATE' | 'PRIVATE KEY'): Promise<string[]> {
  const blocks = [...(await readTextFile(path)).matchAll(PEM_BLOCK)].filter(([, label]) => label.endsWith(kind));
  return blocks.map(([, label, body]) => {
    const lines = body.replace(/\s/g, '').replace(/.{1,64}/g, '$&\n');
    return `-----BEGIN ${label}-----\n${lines}-----END ${label}-----\n`;
  });
}

/** OpenSSL's own messages say less than `problem` does. */
function parsed<T>(parse: () => T, problem: string): T {
  try {
    return parse();
  } catch {
    throw new UsageError(problem);
  }
}

async function readCertificates(path: string) {
  const blocks = await readPem(path, 'CERTIFICATE');
  const problem = `${path} holds no whole certificate in PEM form, which starts with -----BEGIN CERTIFICATE-----`;
  return { first: parsed(() => new X509Certificate(blocks[0]), problem), pem: blocks.join('') };
}

async function tlsOptions({ ca, cert, certKey }: BrokerConfig, { name, options }: BrokerAddress) {
  const tls: IClientOptions = {};
  if ((ca ?? cert) !== undefined && !SECURE.includes(options.protocol)) {
    throw new UsageError(`a certificate is given, but ${name} is not encrypted; write mqtts:// or wss://`);
  }
  if (ca !== undefined) tls.ca = (await readCertificates(ca)).pem;
  if (cert === undefined) {
    if (certKey === undefined) return tls;
    throw new UsageError(`the key ${certKey} is given without its certificate; give that too`);
  }
  const { first, pem } = await readCertificates(cert);
  const [key] = await readPem(certKey ?? cert, 'PRIVATE KEY');
  const problem = `${certKey ?? cert} holds no private key in PEM form without a passphrase; give one with --cert-key`;
  if (!first.checkPrivateKey(parsed(() => createPrivateKey(key), problem))) {
    throw new UsageError(`${certKey ?? cert} is not the key of ${cert}; give the one that it was made for`);
  }
  return { ...tls, cert: pem, key: Buffer.from(key) };
}

async function readPassword(path: string): Promise<string> {
  const password = (await readTextFile(path)).replace(/[\r\n]+$/, '');
  if (/[\r\n]/.test(password)) throw new UsageError(`${path} has several lines; it must hold the password alone`);
  return password;
}

/** Reads the files and variables that a broker's settings name. An empty one counts as absent. */
export async function resolveBroker(config: BrokerConfig, prefix = ENVIRONMENT.input): Promise<BrokerAddress> {
  const address = parseBroker(config.broker);
  const { options } = address;
  const password =
    options.password ||
    (config.passwordFile && (await readPassword(config.passwordFile))) ||
    process.env[`${prefix}PASSWORD`];
  const username = config.username || options.username || process.env[`${prefix}USERNAME`];
  if ([username, password].some((part) => Buffer.byteLength(part ?? '') > MAX_LOGIN_BYTES)) {
    throw new UsageError(`a user name or password may have ${MAX_LOGIN_BYTES} bytes; check where it comes from`);
  }
  const versions: Record<string, 4 | 5> = { '3.1.1': 4, 5: 5 };
  return {
    name: address.name,
    options: {
      ...options,
      ...(await tlsOptions(config, address)),
      username: username || (password ? '' : undefined),
      // As text, mqtt-packet would print it when DEBUG is set.
      password: password ? Buffer.from(password) : undefined,
      protocolVersion: versions[config.mqttVersion ?? 'auto'],
    },
  };
}
