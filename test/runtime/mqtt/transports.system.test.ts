import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { connectPublisher, publishPacket } from '../../../bench/raw-publisher.ts';
import { deploy } from '../../../trainer/api/deploy.ts';
import { replay } from '../../../trainer/api/replay.ts';
import { freePort, startMosquitto } from '../../support/broker.ts';
import { scratch, succeed } from '../../support/command.ts';
import { range, readyService, startService } from '../../support/delivery.ts';
import { modelOf, signer } from '../../support/fleet.ts';
import { listen, readings, startRun, until, writeCsv } from '../../support/live.ts';

const path = scratch();
const client = { ca: path('ca.crt'), cert: path('client.crt'), certKey: path('client.key') };
let table: Awaited<ReturnType<typeof modelOf>>;

function certify(name: string, issuer?: string, host?: string) {
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', path(`${name}.key`)];
  const signed = issuer ? ['-CA', path(`${issuer}.crt`), '-CAkey', path(`${issuer}.key`)] : [];
  const names = host ? ['-addext', `subjectAltName=${host}`] : [];
  const certificate = ['-x509', '-days', '2', '-subj', `/CN=${name}`, '-out', path(`${name}.crt`)];
  execFileSync('openssl', ['req', ...key, ...certificate, ...signed, ...names], { stdio: 'pipe' });
}

beforeAll(async () => {
  table = await modelOf(path, 'table', ['a', 'b']);
  writeCsv(path('rows.csv'), readings(30));
  certify('ca');
  certify('other-ca');
  certify('server', 'ca', 'IP:127.0.0.1');
  certify('misnamed', 'ca', 'DNS:broker.invalid');
  certify('client', 'ca');
  certify('stranger', 'other-ca');
});

const tls = (server = 'server') => [
  `cafile ${path('ca.crt')}`,
  `certfile ${path(`${server}.crt`)}`,
  `keyfile ${path(`${server}.key`)}`,
];
// Without the domain, a WebSocket listener would not keep to its IPv4 address.
const WEBSOCKETS = ['protocol websockets', 'socket_domain ipv4'];
const MUTUAL = [...tls(), 'require_certificate true'];

/** A Mosquitto with a plain listener for the test, and a second one with these settings. */
async function withListener(scheme: string, settings: string[]) {
  const port = await freePort();
  const broker = await startMosquitto([`listener ${port} 127.0.0.1`, ...settings]);
  return { ...broker, second: `${scheme}://127.0.0.1:${port}` };
}

test.each([
  ['mqtts', '5', tls(), { ca: client.ca }],
  ['mqtts', '3.1.1', MUTUAL, client],
  ['ws', '3.1.1', WEBSOCKETS, {}],
  ['wss', '5', [...WEBSOCKETS, ...tls()], { ca: client.ca }],
])('%s under MQTT %s carries readings and results', async (scheme, mqttVersion, settings, access) => {
  const { url, second, log } = await withListener(scheme, settings);
  const connection = { broker: second, mqttVersion, ...access };
  await readyService({ ...connection, model: table.bytes, topics: ['in'], clientId: 'edge' });
  const peer = await listen(url);
  await replay(path('rows.csv'), { ...connection, topic: 'in' });
  await peer.take(30);
  expect(log()).toContain(`as edge (${mqttVersion === '5' ? 'p5' : 'p2'}`);
});

test.each([
  ['mqtt', [], {}],
  ['mqtts', tls(), { ca: client.ca }],
  ['ws', WEBSOCKETS, {}],
])('over %s, a flood and a message of many chunks are read whole', async (scheme, settings, access) => {
  const { port, url, second } = await withListener(scheme, settings);
  const options = { broker: second, ...access, model: table.bytes, topics: ['in'], results: { onChange: true } };
  const { counters } = await readyService(options);
  const publisher = await connectPublisher(port);
  onTestFinished(() => publisher.destroy());
  publisher.write(Buffer.concat(range(4000).map((at) => publishPacket('in', '{"a":1,"b":1}', at + 1))));
  await (await listen(url)).send('in', { note: 'x'.repeat(500_000), a: 1, b: 1 });
  await until(() => expect(counters).toMatchObject({ received: 4001, samples: 4001, reconnects: 0 }));
});

test.each([
  ['another authority', tls(), { ca: path('other-ca.crt') }, /its certificate is refused/],
  ['no authority', tls(), {}, /its certificate is refused/],
  ['another host', tls('misnamed'), { ca: client.ca }, /its certificate is refused.*altnames/],
  ['no client certificate', MUTUAL, { ca: client.ca }, /no connection/],
  ["a stranger's", MUTUAL, { ...client, cert: path('stranger.crt'), certKey: path('stranger.key') }, /no connection/],
])('with %s, no connection is made', async (_, settings, access, reason) => {
  const { second, log } = await withListener('mqtts', settings);
  const service = await startService({ broker: second, ...access, model: table.bytes, topics: ['in'] });
  await until(() => expect(service.log()).toMatch(reason));
  await expect(replay(path('rows.csv'), { broker: second, ...access, topic: 'in' })).rejects.toThrow(/cannot publish/);
  expect(log()).not.toContain('New client connected');
});

test('run, replay and deploy take the same certificates, a password file, and a second broker its own', async () => {
  writeFileSync(path('passwords'), '');
  execFileSync('mosquitto_passwd', ['-b', path('passwords'), 'pi', 'sesame']);
  writeFileSync(path('password'), 'sesame\r\n');
  const input = await withListener('mqtts', [...MUTUAL, `password_file ${path('passwords')}`]);
  const output = await withListener('mqtts', tls());
  const keys = await signer(path('fleet.key'));
  const login = { username: 'pi', passwordFile: path('password') };
  const flags = ['--ca', client.ca, '--cert', client.cert, '--cert-key', client.certKey];
  flags.push('--username', 'pi', '--password-file', login.passwordFile);
  const own = ['--topic', 'in', '--public-key', keys.publicKey, '--out-broker', output.second, '--out-ca', client.ca];
  const peer = await listen(output.url);
  const run = await startRun(table.file, input.second, ...flags, ...own);
  await succeed('replay', path('rows.csv'), '--broker', input.second, '--topic', 'in', ...flags);
  await peer.take(30);
  const { devices } = await deploy(table.file, { broker: input.second, key: keys.privateKey, ...client, ...login });
  expect(devices).toMatchObject([{ outcome: 'accepted' }]);
  expect(input.log()).toContain("u'pi'");
  expect(output.log()).not.toContain("u'pi'");
  expect(run.output.stderr).not.toContain('sesame');
});

test('certificates that cannot work are refused at the start, and one pasted with an indent is read', async () => {
  const { second } = await withListener('mqtts', MUTUAL);
  const settings = { broker: second, model: table.bytes, topics: ['in'] };
  const cases = [
    [{ ca: client.certKey }, /no whole certificate/],
    [{ cert: client.cert }, /no private key/],
    [{ certKey: client.certKey }, /without its certificate/],
    [{ ...client, certKey: path('stranger.key') }, /is not the key of/],
    [{ ...client, broker: second.replace('mqtts', 'mqtt') }, /is not encrypted/],
  ];
  for (const [access, reason] of cases) await expect(startService({ ...settings, ...access })).rejects.toThrow(reason);
  const both = `${readFileSync(client.cert)}${readFileSync(client.certKey)}`;
  writeFileSync(path('both.pem'), `\ufeff${both.replaceAll('\n', '\r\n  ')}`);
  await readyService({ ...settings, ca: client.ca, cert: path('both.pem') });
});

test.each(['5', '3.1.1'])(
  'two instances on a shared subscription under MQTT %s classify each message once',
  async (mqttVersion) => {
    const { url } = await startMosquitto(['set_tcp_nodelay true']);
    const settings = { broker: url, mqttVersion, model: table.bytes, topics: ['$share/group/in/+'] };
    const instances = [
      await readyService({ ...settings, clientId: 'one' }),
      await readyService({ ...settings, clientId: 'two' }),
    ];
    const peer = await listen(url);
    for (const time of range(400)) await peer.send(`in/${time % 5}`, { time, a: 1, b: 1 });
    await peer.take(400);
    for (const { stop } of instances) await stop();
    expect(peer.messages.map(({ body }) => body.time).sort((one, other) => one - other)).toEqual(range(400));
    expect(instances.map(({ counters }) => counters.results)).toEqual([200, 200]);
  },
);
