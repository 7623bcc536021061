import { createHash, type KeyObject, sign, verify } from 'node:crypto';
import * as v from 'valibot';

// An update is one line of text, the seal, and then the model's bytes:
//   twinedge-update 1 {the order, as JSON} {the Ed25519 signature of all before this space, in hexadecimal}
// The order holds the model's digest, so a seal can be checked, stored and quoted without the model.

export const MAX_UPDATE_MODEL_BYTES = 16 << 20;
const MAX_SEAL_BYTES = 4096;

const VERSION = '1';
const SEAL = /^(twinedge-update (\d+) (.+)) ([0-9a-f]{128})$/s;

const digest = v.pipe(v.string(), v.regex(/^[0-9a-f]{64}$/));
const addressSchema = v.strictObject({ kind: v.picklist(['fleet', 'device']), name: v.string() });
const common = { to: addressSchema, sequence: v.pipe(v.number(), v.safeInteger(), v.minValue(1)) };
const orderSchema = v.variant('action', [
  v.strictObject({ ...common, action: v.literal('install'), model: digest }),
  // With `model`, only the devices that run it go back: the others never took the update that is being undone.
  v.strictObject({ ...common, action: v.literal('rollback'), model: v.optional(digest) }),
]);

export type Address = v.InferOutput<typeof addressSchema>;
export type Order = v.InferOutput<typeof orderSchema>;

export interface Update {
  seal: string;
  order: Order;
  /** Empty in a rollback. */
  model: Uint8Array;
}

const FAULTS = {
  size: `it is larger than the ${MAX_UPDATE_MODEL_BYTES >> 20} MB that an update may have`,
  unsigned: 'it is not a signed update; send models with `twinedge deploy`',
  signature: "its signature is wrong: it was altered, or signed with a key other than the device's",
  version: 'its format is not one that this twinedge reads; upgrade the device',
  altered: 'its model is not the one that was signed: it was altered or cut short',
  address: 'it was signed for another fleet or device',
};

/** Why a message is not a genuine update. */
interface Forgery {
  fault: keyof typeof FAULTS;
  reason: string;
}

const forgery = (fault: Forgery['fault']): Forgery => ({ fault, reason: FAULTS[fault] });

export function digestOf(content: Uint8Array | string): string {
  return createHash('sha256').update(content).digest('hex');
}

/** A message's first line, whatever it holds. */
export function sealOf(message: Buffer): string {
  const head = message.subarray(0, MAX_SEAL_BYTES);
  return head.toString('utf8', 0, head.includes(0x0a) ? head.indexOf(0x0a) : head.length);
}

/** The name by which a status says which message it answers. */
export const updateId = (seal: string): string => digestOf(seal).slice(0, 16);

export function signUpdate(order: Order, model: Uint8Array, privateKey: KeyObject): Buffer {
  const signed = `twinedge-update ${VERSION} ${JSON.stringify(order)}`;
  const signature = sign(null, Buffer.from(signed), privateKey).toString('hex');
  return Buffer.concat([Buffer.from(`${signed} ${signature}\n`), model]);
}

/** Nothing is parsed before its signature has been checked. */
export function openSeal(seal: string, publicKey: KeyObject): Order | Forgery {
  const [, signed, version, json, signature] = SEAL.exec(seal) ?? [];
  if (!signed) return forgery('unsigned');
  if (!verify(null, Buffer.from(signed), publicKey, Buffer.from(signature, 'hex'))) return forgery('signature');
  const order = v.safeParse(v.pipe(v.string(), v.parseJson(), orderSchema), json);
  return version === VERSION && order.success ? order.output : forgery('version');
}

/** `to` is the address on whose topic the message came. */
export function openUpdate(message: Buffer, to: Address, publicKey: KeyObject): Update | Forgery {
  if (message.length > MAX_SEAL_BYTES + MAX_UPDATE_MODEL_BYTES) return forgery('size');
  const seal = sealOf(message);
  const order = openSeal(seal, publicKey);
  if ('fault' in order) return order;
  if (order.to.kind !== to.kind || order.to.name !== to.name) return forgery('address');
  const start = Buffer.byteLength(seal) + 1;
  const model = message.subarray(start);
  const isWhole = order.action === 'install' ? digestOf(model) === order.model : message.length === start;
  return isWhole ? { seal, order, model } : forgery('altered');
}
