// What `twinedge bundle` and the program that it writes must agree on.

export const BUNDLE_FILES = {
  program: 'run.mjs',
  notices: 'NOTICES.txt',
  model: 'model.msgpack',
  config: 'config.json',
  password: 'password',
  publicKey: 'updates.pub',
  unit: 'twinedge.service',
} as const;
