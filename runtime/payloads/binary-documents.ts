import type { Unreadable } from '../../schemas/bounded-reader.ts';
import { readCbor } from '../../schemas/cbor.ts';
import { readMessagePack } from '../../schemas/message-pack.ts';
import { formatAdvice } from './likely-format.ts';
import { MAX_PAYLOAD_BYTES, type SampleSink } from './sink.ts';

/** The parser gives undefined if the message was rejected. */
function parserOf(what: string, format: string, read: (bytes: Buffer, maxValues: number) => unknown) {
  return (payload: Buffer, sink: SampleSink): unknown => {
    try {
      return read(payload, MAX_PAYLOAD_BYTES);
    } catch (error) {
      const { fault, message } = error as Unreadable;
      sink.reject(fault, () => `it cannot be read as ${what}: ${message}; ${formatAdvice(payload, format)}`);
      return undefined;
    }
  };
}

export const parseMessagePack = parserOf('MessagePack', 'msgpack', readMessagePack);
export const parseCbor = parserOf('CBOR', 'cbor', readCbor);
