import { readMessagePack, type Unreadable } from '../../schemas/message-pack.ts';
import { MAX_PAYLOAD_BYTES, type SampleSink } from './sink.ts';

/** Undefined if the message was rejected. */
export function parseMessagePack(payload: Buffer, sink: SampleSink): unknown {
  try {
    return readMessagePack(payload, MAX_PAYLOAD_BYTES);
  } catch (error) {
    const { fault, message } = error as Unreadable;
    sink.reject(fault, () => `it cannot be read as MessagePack: ${message}; check the sender and --format`);
    return undefined;
  }
}
