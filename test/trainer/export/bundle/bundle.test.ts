import { generateKeyPairSync } from 'node:crypto';
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { runCommand } from '../../../../runtime/cli/run-command.ts';
import { bundle } from '../../../../trainer/api/bundle.ts';
import { command as bundleCommand } from '../../../../trainer/cli/bundle.ts';
import { systemdUnit } from '../../../../trainer/export/bundle/systemd.ts';
import { startAedes } from '../../../support/broker.ts';
import { scratch, succeed } from '../../../support/command.ts';
import { trainHere } from '../../../support/every-method.ts';
import { listen, readings, startNode, writeCsv } from '../../../support/live.ts';

const path = scratch();
const model = path('model.msgpack');
const read = (...names: string[]) => readFileSync(path(...names), 'utf8');
const contents = (folder: string) => readdirSync(path(folder)).map((name) => [name, read(folder, name)]);
// No test connects to these.
const SETTINGS = { broker: 'mqtt://pi:secret@broker.invalid', topics: ['sensors/+'] };

async function warningsOf(folder: string, options = {}): Promise<string> {
  const warnings = [];
  await bundle(model, path(folder), { ...options, onWarning: (message) => warnings.push(message) });
  return warnings.join('\n');
}

beforeAll(async () => {
  const options = { method: 'lstsvm', kernel: 'linear', tune: false, window: 10 };
  writeFileSync(model, (await trainHere(writeCsv(path('train.csv'), readings(480)), options)).bytes);
  const { publicKey, privateKey } = generateKeyPairSync('ed25519');
  writeFileSync(path('key.pub'), publicKey.export({ type: 'spki', format: 'pem' }));
  writeFileSync(path('key'), privateKey.export({ type: 'pkcs8', format: 'pem' }));
  // An ONNX file's first field: its IR version.
  writeFileSync(path('model.onnx'), Uint8Array.of(0x08, 0x07, 0x12, 0x00));
  writeFileSync(path('cut.msgpack'), readFileSync(model).subarray(0, 200));
});

test('the command writes a whole bundle, which runs on the flags of run', async () => {
  const printed = await succeed('bundle', model, '-o', path('a b#%'), '--topic', 'old/+', '--out', 'answers/{key}');
  const names = ['run.mjs', 'NOTICES.txt', 'model.msgpack', 'config.json', 'twinedge.service'];
  expect(printed).toBe(names.map((name) => `${path('a b#%', name)}\n`).join(''));
  expect(statSync(path('a b#%', 'run.mjs')).size).toBeLessThan(1e6);
  for (const name of ['twinedge', 'mqtt', 'mqtt-packet', 'msgpackr', 'commander', 'valibot', 'ws']) {
    expect(read('a b#%', 'NOTICES.txt')).toMatch(new RegExp(`===== ${name} \\d.*\\n\\n(.*\\n){0,9}.*Copyright`));
  }

  const { url } = await startAedes();
  const run = startNode([path('a b#%', 'run.mjs'), '--broker', url, '--topic', 'sensors/+']);
  await run.logged('ready');
  const client = await listen(url, 'answers/#');
  await client.send('sensors/pump', readings(10));
  expect(await client.take(1)).toMatchObject([{ key: 'pump', label: 'calm' }]);
  await run.stop();

  expect(read('a b#%', 'run.mjs').match(/onnxruntime-node|msgpackr-extract|node-gyp-build/)?.[0]).toBeUndefined();
  const refused = startNode([path('a b#%', 'run.mjs'), '--broker', url, '--engine', 'onnx']);
  expect(await refused.ended).toBe(1);
  expect(refused.output.stderr).toContain('a bundle has no ONNX engine');
});

test("the password lies in its owner's file alone, and reaches only the configured broker", async () => {
  const password = 'p@ss/%41 é';
  const logins = [];
  const { url } = await startAedes({
    authenticate(_, user, given, done) {
      logins.push([user, given?.toString()]);
      done(null, true);
    },
  });
  await bundle(model, path('login'), {
    ...SETTINGS,
    broker: url.replace('//', `//pi:${encodeURIComponent(password)}@`),
  });
  expect(JSON.parse(read('login', 'config.json')).broker).toBe(url.replace('//', '//pi@'));
  expect(statSync(path('login', 'password')).mode & 0o777).toBe(0o600);
  const holders = contents('login').filter(([, text]) => text.includes('p@ss') || text.includes('p%40ss'));
  expect(holders.map(([name]) => name)).toEqual(['password']);

  async function loginOf(flags: string[], env = {}) {
    const run = startNode([path('login', 'run.mjs'), ...flags], env);
    await run.logged('ready');
    await run.stop();
    return logins.pop();
  }
  expect(await loginOf([])).toEqual(['pi', password]);
  expect(await loginOf(['--broker', url.replace('//', '//other@')])).toEqual(['other', undefined]);
  mkdirSync(path('credentials'));
  renameSync(path('login', 'password'), path('credentials', 'password'));
  expect(await loginOf([], { CREDENTIALS_DIRECTORY: path('credentials') })).toEqual(['pi', password]);
});

test('bundling again keeps edits, and says what it changes', async () => {
  expect(await warningsOf('again', { ...SETTINGS, publicKey: path('key.pub') })).toBe('');
  expect(read('again', 'updates.pub')).toBe(read('key.pub'));
  const edited = { ...JSON.parse(read('again', 'config.json')), maxKeys: 7, state: 'here' };
  expect(edited.publicKey).toBe('updates.pub');
  writeFileSync(path('again', 'config.json'), JSON.stringify(edited));
  appendFileSync(path('again', 'twinedge.service'), '# mine\n');
  const before = contents('again');
  expect(await warningsOf('again')).toMatch(/twinedge.service differs/);
  expect(contents('again')).toEqual(before);

  const changes = { broker: 'mqtt://pi@other.invalid', out: 'results/{key}' };
  expect(await warningsOf('again', { ...changes, installDir: '/srv/pump' })).toMatch(
    /password is removed.*\n.*changing broker, out.*\n.*twinedge.service.old/,
  );
  expect(JSON.parse(read('again', 'config.json'))).toEqual({ ...edited, ...changes });
  expect(existsSync(path('again', 'password'))).toBe(false);
  expect(read('again', 'twinedge.service')).toContain('"/srv/pump/run.mjs"');
  expect(read('again', 'twinedge.service.old')).toContain('# mine');
});

test('a password typed into the configuration is moved out, and a broken configuration is left alone', async () => {
  expect(await warningsOf('typed')).toMatch(/no broker and no topics/);
  writeFileSync(path('typed', 'config.json'), JSON.stringify({ ...SETTINGS, model: 'other.msgpack' }));
  expect(await warningsOf('typed')).toMatch(/names another model/);
  expect(read('typed', 'config.json')).not.toContain('secret');
  expect(read('typed', 'password')).toBe('secret\n');
  writeFileSync(path('typed', 'config.json'), '{"out": "mine",}');
  await expect(warningsOf('typed', SETTINGS)).rejects.toThrow(/not valid JSON/);
  expect(read('typed', 'config.json')).toBe('{"out": "mine",}');
});

test.each([
  [/cut.msgpack/, {}, 'cut.msgpack'],
  [/no ONNX engine/, {}, 'model.onnx'],
  [/must start with mqtt/, { broker: 'http://broker.invalid' }],
  [/# must be the last level/, { topics: ['#/a'] }],
  [/tear/, { topics: ['$share/all/sensors/+'] }],
  [/holds a wildcard/, { out: 'results/#' }],
  [/client id is empty/, { clientId: '' }],
  [/is a private key/, { publicKey: path('key') }],
  [/not an Ed25519 public key/, { publicKey: path('train.csv') }],
  [/is relative/, { installDir: 'pump' }],
  [/control character/, { installDir: '/opt/pump\nUser=root' }],
  [/sandbox/, { installDir: '/opt/../home/pi/pump' }],
])('refuses with %s, and writes nothing', async (message, options, file = 'model.msgpack') => {
  await expect(bundle(path(file), path('refused'), options)).rejects.toThrow(message);
  expect(existsSync(path('refused'))).toBe(false);
});

test("a folder's name stays text in the unit", () => {
  const lines = systemdUnit('/opt/a "b" %h $HOME/').split('\n');
  expect(lines).toContain('ExecStart=/usr/bin/env node "/opt/a \\"b\\" %%h $$HOME/run.mjs"');
  expect(lines).toContain('LoadCredential=password:/opt/a "b" %%h $HOME/password');
});

test('bundle has every flag of run', () => {
  const flagsOf = ({ options }) => options.map(({ long }) => long);
  expect(flagsOf(bundleCommand)).toEqual(expect.arrayContaining(flagsOf(runCommand())));
});

test('flags of run reach the configuration, their files are copied, and the bundle runs on them', async () => {
  const login = (password: string) => ({
    authenticate: (_, _user, given, done) => done(null, `${given}` === password),
  });
  const [first, second] = [await startAedes(login('one')), await startAedes(login('two'))];
  const withLogin = (url: string, password: string) => url.replace('//', `//u:${password}@`);
  writeFileSync(path('token'), 'one\n');
  const flags = `--broker ${first.url} --username u --topic in --out-broker ${withLogin(second.url, 'two')} --no-status`;
  await succeed(
    'bundle',
    model,
    '-o',
    path('all'),
    '--password-file',
    path('token'),
    '--key-field',
    'id',
    ...flags.split(' '),
  );
  await succeed('bundle', model, '-o', path('all'), '--field', 'a=u', '--ids', '--max-keys', '5');
  expect(JSON.parse(read('all', 'config.json'))).toMatchObject({
    outBroker: { passwordFile: 'out-password' },
    payload: { keyField: 'id', fields: { a: 'u' } },
    results: { ids: true },
    status: false,
    maxKeys: 5,
  });
  expect(read('all', 'config.json')).not.toMatch(/two|token/);
  expect(statSync(path('all', 'out-password')).mode & 0o777).toBe(0o600);
  expect(read('all', 'twinedge.service')).toContain('LoadCredential=out-password:/opt/twinedge/out-password\n');

  // As systemd hands them over.
  mkdirSync(path('handed'));
  for (const name of ['password', 'out-password']) renameSync(path('all', name), path('handed', name));
  const [{ send }, { take }] = [await listen(withLogin(first.url, 'one')), await listen(withLogin(second.url, 'two'))];
  await startNode([path('all', 'run.mjs')], { CREDENTIALS_DIRECTORY: path('handed') }).logged('ready');
  await send(
    'in',
    readings(10).map(({ time, a, b }) => ({ time, id: 7, u: a, b })),
  );
  expect(await take(1)).toMatchObject([{ key: '7', label: 'calm' }]);
});

test('takes a configuration of run, and refuses what the device would', async () => {
  writeFileSync(path('ca.crt'), 'a certificate');
  writeFileSync(
    path('run.json'),
    JSON.stringify({ model: 'other', broker: 'mqtts://broker.invalid', ca: 'ca.crt', state: 'here' }),
  );
  await bundle(model, path('from'), { config: path('run.json'), topics: ['a'] });
  expect(JSON.parse(read('from', 'config.json'))).toMatchObject({
    model: 'model.msgpack',
    ca: 'ca.pem',
    state: 'here',
  });
  expect(read('from', 'ca.pem')).toBe('a certificate');
  await expect(bundle(model, path('no'), { payload: { rebirth: true } })).rejects.toThrow('does not apply to json');
  await expect(bundle(model, path('no'), { engine: 'onnx' })).rejects.toThrow('no ONNX engine');
  expect(existsSync(path('no'))).toBe(false);
});
