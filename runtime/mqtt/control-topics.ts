import { UsageError } from '../../schemas/errors.ts';
import type { Address } from '../../schemas/update.ts';
import { CONTROL_ROOT, topicLevel } from './topics.ts';

const MAX_NAME_BYTES = 256;

export const DEFAULT_FLEET = 'default';
export const EVERY_STATUS = `${CONTROL_ROOT}status/+`;

/** Each of a service's several models has an address of its own, so an update meant for one reaches no other. */
export function addressOf(kind: Address['kind'], name: string, model?: string): Address {
  if (name !== '' && Buffer.byteLength(name) <= MAX_NAME_BYTES)
    return { kind, name: model === undefined ? name : `${name}/${model}` };
  throw new UsageError(`the ${kind}'s name must have 1 to ${MAX_NAME_BYTES} bytes; give another with --${kind}`);
}

export const updateTopic = ({ kind, name }: Address): string => `${CONTROL_ROOT}${kind}/${topicLevel(name)}`;

export const statusTopic = (device: string): string => `${CONTROL_ROOT}status/${topicLevel(device)}`;
