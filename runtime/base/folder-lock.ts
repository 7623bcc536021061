import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { open, readdir, realpath, rm, stat } from 'node:fs/promises';
import { connect, createServer, type ListenOptions, type Server } from 'node:net';
import { dirname, join, resolve } from 'node:path';
import { TwinedgeError } from '../../schemas/errors.ts';

const LOCK_NAME = /^lock-[0-9a-f]{12}$/;
/** A longer path of a socket would be cut short without a word. */
const MAX_SOCKET_PATH_BYTES = 100;
const KERNEL_NAMESPACES: Partial<Record<NodeJS.Platform, string>> = { linux: '\0', win32: '\\\\.\\pipe\\' };

export interface FolderLock {
  /** False if the system offers no way to hold it. */
  held: boolean;
  release(): Promise<void>;
}

/** The server, or the code of the failure. */
async function listen(options: ListenOptions): Promise<Server | string | undefined> {
  const server = createServer((socket) => socket.destroy()).unref();
  try {
    await once(server.listen({ ...options, exclusive: true }), 'listening');
    return server.on('error', () => {});
  } catch (error) {
    return (error as NodeJS.ErrnoException).code;
  }
}

async function answers(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EAGAIN';
  } finally {
    socket.destroy();
  }
}

/** The parent's identity tells apart containers that each have a folder of their own at the same path. */
async function kernelNameOf(folder: string): Promise<string> {
  const path = await realpath(folder).catch(() => resolve(folder));
  const parent = await stat(dirname(path)).catch(() => undefined);
  return `twinedge-${createHash('sha256').update(`${parent?.dev}:${parent?.ino}:${path}`).digest('hex').slice(0, 32)}`;
}

/**
 * Holds a folder by listening on local sockets, which end with the process however it dies; a process id in a file
 * could be another's after a reboot. One socket is in the folder, where other containers see it. The other is only a
 * name in the kernel, for a disk that is full or cannot hold a socket.
 */
export async function lockFolder(folder: string): Promise<FolderLock> {
  const servers: Server[] = [];
  const name = `lock-${randomBytes(6).toString('hex')}`;
  const tooLong = Buffer.byteLength(join(folder, name)) > MAX_SOCKET_PATH_BYTES;
  const handle = tooLong && process.platform === 'linux' ? await open(folder).catch(() => undefined) : undefined;
  const shortPath = tooLong ? handle && `/proc/self/fd/${handle.fd}` : folder;

  async function release(): Promise<void> {
    for (const server of servers) await once(server.close(), 'close');
    await handle?.close();
  }

  async function refuse(): Promise<never> {
    await release();
    throw new TwinedgeError(`another twinedge is using ${folder}; stop it, or give each its own folder with --state`);
  }

  const namespace = KERNEL_NAMESPACES[process.platform];
  if (namespace) {
    const server = await listen({ path: namespace + (await kernelNameOf(folder)) });
    if (server === 'EADDRINUSE') await refuse();
    if (typeof server === 'object') servers.push(server);
  }
  if (shortPath && process.platform !== 'win32') {
    // Listening before looking means that of two that start together, at least one sees the other.
    const server = await listen({ path: join(shortPath, name), writableAll: true });
    if (typeof server === 'object') servers.push(server);
    for (const other of await readdir(folder).catch(() => [])) {
      if (other === name || !LOCK_NAME.test(other)) continue;
      if (await answers(join(shortPath, other))) await refuse();
      await rm(join(folder, other)).catch(() => {});
    }
  }
  return { held: servers.length > 0, release };
}
