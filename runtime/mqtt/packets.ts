const PUBLISH = 3;
const DUP = 8;
const RETAIN = 1;
/** A packet starts with its type and flags, and a length of one to four bytes. */
const MAX_HEADER_BYTES = 5;
const MALFORMED = -1;
const INCOMPLETE = -2;

export interface Message {
  topic: string;
  payload: Buffer;
  retain: boolean;
  qos: number;
  /** The broker has tried to send it before. */
  dup: boolean;
  messageId?: number;
}

interface PacketSink {
  /** Its payload is a view of the bytes that arrived. */
  onMessage(message: Message): void;
  /** Any other packet, whole. A PUBLISH that is malformed, or at QoS 2, is one of these. */
  onOther(packet: Buffer): void;
}

/** Cuts a broker's bytes into packets, and reads each PUBLISH in place (MQTT 3.1.1 and 5, sections 2 and 3.3). */
export class PacketReader {
  private readonly hasProperties: boolean;
  /** The start of a packet whose length is not known yet. */
  private stub: Buffer | undefined;
  /** A packet that spans chunks. Of a longer one, only `maxBytes` are kept. */
  private partial: { bytes: Buffer; body: number; length: number; filled: number } | undefined;
  /** Where the last variable-length number ended. */
  private after = 0;

  constructor(
    version: number,
    private readonly maxBytes: number,
    private readonly sink: PacketSink,
  ) {
    this.hasProperties = version === 5;
  }

  /** False if the bytes are not MQTT. */
  read(chunk: Buffer): boolean {
    const bytes = this.stub ? Buffer.concat([this.stub, chunk]) : chunk;
    this.stub = undefined;
    for (let at = this.fill(bytes, 0); at < bytes.length; ) {
      const remaining = this.numberAt(bytes, at + 1, bytes.length);
      if (remaining === MALFORMED) return false;
      if (remaining === INCOMPLETE) {
        this.stub = bytes.subarray(at);
        break;
      }
      const body = this.after;
      const end = body + remaining;
      if (end <= bytes.length) this.deliver(bytes, at, body, end);
      else {
        const length = end - at;
        this.partial = {
          bytes: Buffer.allocUnsafe(Math.min(length, this.maxBytes)),
          body: body - at,
          length,
          filled: 0,
        };
        this.fill(bytes, at);
      }
      at = end;
    }
    return true;
  }

  /** Adds to the packet that spans chunks, if there is one, and gives the place after what it took. */
  private fill(bytes: Buffer, at: number): number {
    const { partial } = this;
    if (!partial) return at;
    const end = Math.min(bytes.length, at + partial.length - partial.filled);
    if (partial.filled < partial.bytes.length) bytes.copy(partial.bytes, partial.filled, at, end);
    partial.filled += end - at;
    if (partial.filled === partial.length) {
      this.partial = undefined;
      this.deliver(partial.bytes, 0, partial.body, partial.bytes.length);
    }
    return end;
  }

  private numberAt(bytes: Buffer, start: number, end: number): number {
    let value = 0;
    for (let count = 0; count < MAX_HEADER_BYTES - 1; count++) {
      if (start + count >= end) return INCOMPLETE;
      const byte = bytes[start + count];
      value |= (byte & 127) << (7 * count);
      this.after = start + count + 1;
      if (byte < 128) return value;
    }
    return MALFORMED;
  }

  private deliver(bytes: Buffer, start: number, body: number, end: number): void {
    const message = bytes[start] >> 4 === PUBLISH ? this.messageIn(bytes, bytes[start], body, end) : undefined;
    if (message) this.sink.onMessage(message);
    else this.sink.onOther(bytes.subarray(start, end));
  }

  /** No property matters here. A topic alias would, but the client allows none. */
  private messageIn(bytes: Buffer, flags: number, body: number, end: number): Message | undefined {
    const qos = (flags >> 1) & 3;
    const topicStart = body + 2;
    if (qos > 1 || topicStart > end) return undefined;
    const topicEnd = topicStart + ((bytes[body] << 8) | bytes[body + 1]);
    let payloadStart = topicEnd + 2 * qos;
    if (this.hasProperties) {
      const length = this.numberAt(bytes, payloadStart, end);
      if (length < 0) return undefined;
      payloadStart = this.after + length;
    }
    if (topicEnd === topicStart || payloadStart > end) return undefined;
    return {
      topic: bytes.toString(undefined, topicStart, topicEnd),
      payload: bytes.subarray(payloadStart, end),
      retain: (flags & RETAIN) !== 0,
      qos,
      dup: (flags & DUP) !== 0,
      messageId: qos === 1 ? (bytes[topicEnd] << 8) | bytes[topicEnd + 1] : undefined,
    };
  }
}
