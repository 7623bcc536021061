import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { messageOf, TwinedgeError, UsageError } from '../../../schemas/errors.ts';
import { Drift, formatMetrics, type Snapshot } from './metrics.ts';

const DRIFT_INTERVAL_MS = 5000;
const MAX_CONNECTIONS = 32;
const TIMEOUT_MS = 10_000;

function parseAddress(address: string | number): { host: string; port: number } {
  const [, bracketed, plain, digits] = /^(?:\[([^\]]+)\]:|([^:]*):)?(\d{1,5})$/.exec(String(address)) ?? [];
  if (!digits || Number(digits) > 65535) {
    throw new UsageError(`the metrics address must be PORT or HOST:PORT, such as 9464, not ${JSON.stringify(address)}`);
  }
  return { host: bracketed || plain || '127.0.0.1', port: Number(digits) };
}

/** Serves /health and /metrics, on loopback unless the address names a host. Port 0 takes a free one. */
export async function startMonitor(address: string | number, source: () => Snapshot) {
  const { host, port } = parseAddress(address);
  const drift = new Drift();

  function answer({ method, url = '' }: IncomingMessage): [status: number, type: string, body: string] {
    if (method !== 'GET' && method !== 'HEAD') return [405, 'text/plain', 'Use GET.\n'];
    const [path] = url.split('?');
    if (path === '/metrics') return [200, 'text/plain; version=0.0.4', formatMetrics(source(), drift)];
    if (path !== '/health') return [404, 'text/plain', 'Ask for /health or /metrics.\n'];
    const { connected, outputConnected, queued } = source();
    const healthy = connected && outputConnected;
    return [
      healthy ? 200 : 503,
      'application/json',
      `${JSON.stringify({ healthy, connected, outputConnected, queued })}\n`,
    ];
  }

  // Most services have no monitor, and start sooner without this.
  const { createServer } = await import('node:http');
  const server = createServer((request, response) => {
    const [status, type, body] = answer(request);
    response
      .writeHead(status, { 'content-type': `${type}; charset=utf-8`, 'x-content-type-options': 'nosniff' })
      .end(body);
  });
  server.maxConnections = MAX_CONNECTIONS;
  server.timeout = TIMEOUT_MS;
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw new TwinedgeError(`cannot serve metrics on ${host}:${port} (${messageOf(error)}); choose another address`);
  }
  // Failing to accept one connection must not end the service.
  server.on('error', () => {});
  // The recent share stays recent however seldom it is asked for.
  const timer = setInterval(() => {
    for (const model of source().models) drift.update(model);
  }, DRIFT_INTERVAL_MS).unref();

  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    async close(): Promise<void> {
      clearInterval(timer);
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}
