// The Node builds on which the system tests run the device bundle.
import { homedir } from 'node:os';
import { join } from 'node:path';

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'twinedge');

/** `spec` names an npm package that holds `bin/node`, and `folder` is where it is unpacked. */
export const NODE_BUILDS = [
  { cpu: 'x64', version: '18.20.8' },
  { cpu: 'x64', version: '22.24.0' },
  { cpu: 'arm64', version: '22.24.0' },
  { cpu: 'armv7l', version: '18.20.4' },
].map(({ cpu, version }) => ({
  cpu,
  version,
  spec: `node-linux-${cpu}@${version}`,
  folder: join(CACHE, `node-${cpu}-${version}`),
}));
