import type { IClientOptions } from 'mqtt';
import { UsageError } from '../../schemas/errors.ts';

const PORTS = { mqtt: 1883, tcp: 1883, mqtts: 8883, ssl: 8883, ws: 80, wss: 443 };

export interface BrokerAddress {
  /** For logs: it has no credentials, path or query. */
  name: string;
  options: IClientOptions;
}

function decode(part: string): string | undefined {
  try {
    return decodeURIComponent(part) || undefined;
  } catch {
    return part;
  }
}

/** No error quotes the URL, because a password may be anywhere in a malformed one. */
export function parseBroker(text: string): BrokerAddress {
  const malformed = new UsageError(
    "the broker's URL is not valid; write mqtt://HOST:PORT or mqtt://USER:PASSWORD@HOST:PORT, " +
      'with / ? # and @ in a password percent-encoded',
  );
  let url: URL;
  try {
    url = new URL(text.includes('://') ? text : `mqtt://${text}`);
  } catch {
    throw malformed;
  }
  // An @ after the host means that a password was cut short, and that its start was taken for the port.
  if (!url.hostname || `${url.pathname}${url.search}${url.hash}`.includes('@')) throw malformed;
  const protocol = url.protocol.slice(0, -1) as keyof typeof PORTS;
  if (!Object.hasOwn(PORTS, protocol)) {
    throw new UsageError("the broker's URL must start with mqtt://, mqtts://, ws:// or wss://");
  }
  const port = url.port ? Number(url.port) : PORTS[protocol];
  const isWebSocket = protocol.startsWith('ws');
  return {
    name: `${protocol}://${url.hostname}:${port}`,
    options: {
      protocol: protocol === 'tcp' ? 'mqtt' : protocol === 'ssl' ? 'mqtts' : protocol,
      port,
      host: isWebSocket ? url.hostname : url.hostname.replace(/^\[|\]$/g, ''),
      path: isWebSocket ? url.pathname + url.search : undefined,
      username: decode(url.username),
      password: decode(url.password),
    },
  };
}
