import { connect, isIP } from 'node:net';
import type { Duplex } from 'node:stream';
import type { IClientOptions } from 'mqtt';

/**
 * Starts to connect. TLS and WebSockets are loaded only by those who use them. Nagle's algorithm, which would hold
 * small packets back for some 40 ms, is off; `ws` turns it off itself.
 */
export async function openSocket({
  protocol,
  host = '',
  port = 0,
  path,
  ca,
  cert,
  key,
}: IClientOptions): Promise<Duplex> {
  if (protocol === 'mqtt') return connect({ host, port }).setNoDelay(true);
  const trust = { ca, cert, key, rejectUnauthorized: true };
  if (protocol === 'mqtts') {
    const tls = await import('node:tls');
    return tls.connect({ host, port, servername: isIP(host) ? undefined : host, ...trust }).setNoDelay(true);
  }
  const { WebSocket, createWebSocketStream } = await import('ws');
  const webSocket = new WebSocket(`${protocol}://${host}:${port}${path}`, ['mqtt'], trust);
  const stream = createWebSocketStream(webSocket);
  webSocket.on('close', () => stream.destroy());
  return stream;
}
