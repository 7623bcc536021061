// An MQTT 3.1.1 publisher that writes packets made beforehand, so that it leaves the cores to what is measured.
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';

/** A clean session with no client id and no keepalive. */
const CONNECT = Buffer.from([0x10, 12, 0, 4, ...Buffer.from('MQTT'), 4, 2, 0, 0, 0, 0]);

export async function connectPublisher(port: number): Promise<Socket> {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true });
  socket.write(CONNECT);
  await once(socket, 'data');
  // A lost connection shows as answers that do not come.
  return socket.on('error', () => {}).resume();
}

/** At QoS 1 if it has an `id`, and otherwise at QoS 0. It must be under 16 KB. */
export function publishPacket(topic: string, payload: string | Buffer, id?: number): Buffer {
  const length = 2 + Buffer.byteLength(topic) + (id ? 2 : 0) + Buffer.byteLength(payload);
  const packet = Buffer.allocUnsafe((length < 128 ? 2 : 3) + length);
  let at = packet.writeUInt8(id ? 0x32 : 0x30);
  if (length >= 128) at = packet.writeUInt8(128 | (length & 127), at);
  at = packet.writeUInt8(length < 128 ? length : length >> 7, at);
  at = packet.writeUInt16BE(Buffer.byteLength(topic), at);
  at += packet.write(topic, at);
  if (id) at = packet.writeUInt16BE(id, at);
  if (typeof payload === 'string') packet.write(payload, at);
  else packet.set(payload, at);
  return packet;
}
