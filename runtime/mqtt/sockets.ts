import { connect, isIP } from 'node:net';
import type { Duplex } from 'node:stream';
import type { IClientOptions } from 'mqtt';

const READ_BYTES = 64 << 10;

/** Left alone, Node allocates 64 KB for every read, however little has come. A small copy comes from its pool. */
function copyingReader(onData: (chunk: Buffer) => void) {
  const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
  function callback(length: number): boolean {
    const chunk = Buffer.allocUnsafe(length);
    buffer.copy(chunk, 0, 0, length);
    onData(chunk);
    return true;
  }
  return { buffer, callback };
}

/**
 * Starts to connect. TLS and WebSockets are loaded only by those who use them. Nagle's algorithm, which would hold
 * small packets back for some 40 ms, is off; `ws` turns it off itself.
 */
export async function openSocket(options: IClientOptions, onData: (chunk: Buffer) => void): Promise<Duplex> {
  const { protocol, host = '', port = 0, path, ca, cert, key } = options;
  const trust = { ca, cert, key, rejectUnauthorized: true };
  if (protocol === 'ws' || protocol === 'wss') {
    const { WebSocket, createWebSocketStream } = await import('ws');
    const webSocket = new WebSocket(`${protocol}://${host}:${port}${path}`, ['mqtt'], trust);
    const stream = createWebSocketStream(webSocket).on('data', onData);
    webSocket.on('close', () => stream.destroy());
    return stream;
  }
  const tcp = { host, port, onread: copyingReader(onData) };
  if (protocol === 'mqtt') return connect(tcp).setNoDelay(true);
  const tls = await import('node:tls');
  return tls.connect({ ...tcp, ...trust, servername: isIP(host) ? undefined : host }).setNoDelay(true);
}
