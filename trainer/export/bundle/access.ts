// A broker's settings as a bundle holds them: the files that they name are copied into it.
import { BUNDLE_FILES } from '../../../runtime/base/bundle-files.ts';
import { readTextFile } from '../../../runtime/base/text-file.ts';
import { parseBroker } from '../../../runtime/mqtt/broker-address.ts';
import type { BrokerConfig } from '../../../schemas/broker-config.ts';
import { UsageError } from '../../../schemas/errors.ts';

/** A file to write, or without `content` one to remove. */
export interface Change {
  name: string;
  content?: Uint8Array | string;
  mode?: number;
}

export const SECOND = 'out-';
const OWNER_ONLY = 0o600;
const COPIES = { ca: 'ca.pem', cert: 'cert.pem', certKey: 'key.pem', passwordFile: BUNDLE_FILES.password };
/** A certificate's file may hold its key too. */
const isSecret = (key: string) => key !== 'ca';

/** The copies among these settings that only their owner may read. */
export function secretsIn(settings: Partial<BrokerConfig> | string | undefined, prefix = ''): string[] {
  const named = Object.entries(typeof settings === 'object' ? settings : {});
  return named.flatMap(([key, name]) =>
    isSecret(key) && name === prefix + COPIES[key as keyof typeof COPIES] ? name : [],
  );
}

export function splitPassword(broker: string): { broker: string; password?: string } {
  const password = parseBroker(broker).options.password?.toString();
  if (password === undefined) return { broker };
  if (/[\r\n]/.test(password)) throw new UsageError("a bundle's password cannot hold a line break; choose another");
  const url = new URL(broker.includes('://') ? broker : `mqtt://${broker}`);
  url.password = '';
  return { broker: url.href, password };
}

export const passwordCopy = (password: string, prefix = ''): Change => ({
  name: prefix + BUNDLE_FILES.password,
  content: `${password}\n`,
  mode: OWNER_ONLY,
});

/** The settings with the names of copies in place of their paths, and those copies. */
export async function withCopies<Settings extends Partial<BrokerConfig>>(given: Settings, prefix = '') {
  const settings: Settings = { ...given };
  const copies: Change[] = [];
  for (const [key, file] of Object.entries(COPIES) as [keyof typeof COPIES, string][]) {
    const path = given[key];
    if (path === undefined) continue;
    copies.push({
      name: prefix + file,
      content: await readTextFile(path),
      mode: isSecret(key) ? OWNER_ONLY : undefined,
    });
    // The program finds the first broker's password by itself, and gives it to no other broker.
    settings[key] = prefix + file === BUNDLE_FILES.password ? undefined : prefix + file;
  }
  return { settings, copies };
}
