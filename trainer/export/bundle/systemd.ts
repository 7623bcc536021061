import { posix } from 'node:path';
import { BUNDLE_FILES } from '../../../runtime/base/bundle-files.ts';
import { UsageError } from '../../../schemas/errors.ts';

export const DEFAULT_INSTALL_DIR = '/opt/twinedge';

const MAX_PATH_BYTES = 1024;
const HIDDEN_BY_SANDBOX = /^\/(home|root|run\/user|tmp|var\/tmp)(\/|$)/;

function checkFolder(folder: string): void {
  const refuse = (fault: string) => {
    throw new UsageError(`the install folder ${JSON.stringify(folder)} ${fault}, such as ${DEFAULT_INSTALL_DIR}`);
  };
  if (!posix.isAbsolute(folder)) refuse('is relative; give its full path on the device');
  // Node refuses to load a module whose path holds a backslash.
  if (/[\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}\\]/u.test(folder)) {
    refuse('holds a control character or a backslash; choose another');
  }
  if (Buffer.byteLength(folder) > MAX_PATH_BYTES) refuse(`is longer than ${MAX_PATH_BYTES} bytes; choose another`);
  if (HIDDEN_BY_SANDBOX.test(posix.normalize(folder))) refuse("is hidden by the service's sandbox; choose another");
}

/** systemd expands % in every setting, and quotes and $ in command lines as well. */
const literal = (text: string) => text.replaceAll('%', '%%');
const argument = (text: string) => `"${literal(text).replaceAll('"', '\\"').replaceAll('$', '$$$$')}"`;

/** Units that differ only in their `secrets` are the same standard one. */
export const withoutSecrets = (unit: string) =>
  unit.replace(/^LoadCredential=(out-)?(\w+\.pem|(?<=-)password):.*\n/gm, '');

/** The unit of a bundle that lies in `folder` on the device, with the names of its other secret files. It needs systemd 247. */
export function systemdUnit(folder = DEFAULT_INSTALL_DIR, secrets: string[] = []): string {
  checkFolder(folder);
  const { program, password } = BUNDLE_FILES;
  return `[Unit]
Description=twinedge: classifies MQTT sensor streams
Wants=network-online.target
After=network-online.target
StartLimitIntervalSec=0

[Service]
Type=exec
# env finds Node in /usr/local/bin or /usr/bin.
ExecStart=/usr/bin/env node ${argument(posix.join(folder, program))}
ExecReload=/bin/kill -HUP $MAINPID
SyslogIdentifier=%N
Restart=always
RestartSec=5
# Exit 2 is a wrong configuration, which no restart mends.
RestartPreventExitStatus=2

DynamicUser=yes
StateDirectory=%N
StateDirectoryMode=0700
UMask=0077
# systemd reads the broker's password for the service. Without the file, the password is empty.
${[password, ...secrets].map((name) => `LoadCredential=${name}:${literal(posix.join(folder, name))}`).join('\n')}
SetCredential=${password}:\\n

# Left out on purpose: MemoryDenyWriteExecute stops V8's compilers, and ProcSubset hides the CPU's features from it.
CapabilityBoundingSet=
NoNewPrivileges=yes
LockPersonality=yes
PrivateDevices=yes
PrivateTmp=yes
ProtectClock=yes
ProtectControlGroups=yes
ProtectHome=yes
ProtectHostname=yes
ProtectKernelLogs=yes
ProtectKernelModules=yes
ProtectKernelTunables=yes
ProtectProc=invisible
ProtectSystem=strict
# Looking up a host name uses AF_UNIX and AF_NETLINK.
RestrictAddressFamilies=AF_INET AF_INET6 AF_UNIX AF_NETLINK
RestrictNamespaces=yes
RestrictRealtime=yes
RestrictSUIDSGID=yes
SystemCallArchitectures=native
SystemCallFilter=@system-service
# Node probes for newer system calls, and does without those that fail.
SystemCallErrorNumber=ENOSYS

[Install]
WantedBy=multi-user.target
`;
}
