import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readConfigFile } from '../../../runtime/service/config-file.ts';
import { startAedes } from '../../support/broker.ts';
import { COMMAND, scratch } from '../../support/command.ts';
import { modelOf, watchStatus } from '../../support/fleet.ts';
import { startNode } from '../../support/live.ts';

const path = scratch();

function read(content: string | Buffer) {
  writeFileSync(path('run.json'), content);
  return readConfigFile(path('run.json'));
}

test('paths are relative to the file, however Windows saved it', async () => {
  const text = '\ufeff{"model": "é.msgpack",\r\n"state": "var", "topics": ["in"], "status": false}\r\n';
  for (const content of [text, Buffer.from(text, 'utf16le'), Buffer.from(text, 'utf16le').swap16()]) {
    expect(await read(content)).toEqual({
      model: path('é.msgpack'),
      state: path('var'),
      topics: ['in'],
      status: false,
    });
  }
});

test.each([
  ['{"topic": "in", "client-id": "x"}', /run\.json: unknown keys "topic", "client-id"; use model, broker, topics/],
  ['{"topics": "in"}', /"topics": give the topics as a list/],
  ['{"engine": "fast"}', /"engine": give one of auto/],
  ['{"out": "a/{key}", "out": "b"}', /"out" is given twice/],
  ['{"out": "a",\n}', /line 2, is not valid JSON/],
  ['{"broker": sesame}', /^(?!.*sesame).*not valid JSON/],
  ['[]', /one JSON object/],
  [Buffer.from('{"out": "é"}', 'latin1'), /save it as UTF-8/],
])('%s is refused', (content, reason) => expect(read(content)).rejects.toThrow(reason));

test("flags override the file, systemd's folder holds the state, SIGHUP ends nothing, and a crash shows", async () => {
  const { url } = await startAedes();
  const { id } = await modelOf(path, 'rows', ['a', 'b']);
  mkdirSync(path('etc'));
  const config = { model: '../rows.msgpack', broker: url, topics: ['old'], out: 'said/{key}', device: 'pi' };
  writeFileSync(path('etc/run.json'), JSON.stringify(config));
  const args = [COMMAND, 'run', '--config', path('etc/run.json'), '--topic', 'new'];
  const run = startNode(args, { STATE_DIRECTORY: `${path('state')}:${path('other')}` });
  await run.logged('reads new and writes said/{key}');
  expect(readdirSync(path('state')).sort()).toEqual(['models.msgpack', 'outbox', 'session.json', 'twinedge-format']);
  run.child.kill('SIGHUP');
  const status = await watchStatus(url, 'pi');
  await status.becomes({ online: true, model: id, updates: false });
  run.child.kill('SIGKILL');
  await status.becomes({ online: false });
  await run.ended;
  expect(run.child.signalCode).toBe('SIGKILL');
});
