import type { Message } from '../mqtt/connection.ts';

const IDS = 1 << 16;

/** FNV-1a of topic and payload, never 0. */
function fingerprint({ topic, payload }: Message): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < topic.length; at++) hash = Math.imul(hash ^ topic.charCodeAt(at), 0x01000193);
  for (let at = 0; at < payload.length; at++) hash = Math.imul(hash ^ payload[at], 0x01000193);
  return hash || 1;
}

/**
 * After a reconnect, a broker sends again what it has no PUBACK for. Such a message is known by its flag, its id and
 * its content together, and must not enter a window twice.
 */
export class Redeliveries {
  private readonly seen = new Int32Array(IDS);

  isRepeat(message: Message, id: number): boolean {
    const { seen } = this;
    const mark = fingerprint(message);
    if (message.dup && seen[id] === mark) return true;
    seen[id] = mark;
    // Ids come round again, and by then the same content is a new message.
    seen[id ^ (IDS / 2)] = 0;
    return false;
  }

  clear(): void {
    this.seen.fill(0);
  }

  save(): Uint8Array {
    return new Uint8Array(this.seen.buffer);
  }

  restore(bytes: Uint8Array): void {
    if (bytes.length === this.seen.byteLength) this.save().set(bytes);
  }
}
