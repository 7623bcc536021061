import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { Aedes, type AedesOptions } from 'aedes';

interface EmbeddedBroker {
  url: string;
  port: number;
  close(): Promise<void>;
}

/** An MQTT broker in this process, on loopback. Port 0 takes a free one. */
export async function startBroker(options: AedesOptions = {}, wantedPort = 0): Promise<EmbeddedBroker> {
  const aedes = await Aedes.createBroker(options);
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.on('close', () => sockets.delete(socket)));
    aedes.handle(socket);
  });
  async function close(): Promise<void> {
    const closing = new Promise((resolve) => server.close(resolve));
    await new Promise<void>((resolve) => aedes.close(resolve));
    for (const socket of sockets) socket.destroy();
    await closing;
  }
  try {
    await once(server.listen(wantedPort, '127.0.0.1'), 'listening');
  } catch (error) {
    await close();
    throw error;
  }
  const { port } = server.address() as AddressInfo;
  return { url: `mqtt://127.0.0.1:${port}`, port, close };
}
