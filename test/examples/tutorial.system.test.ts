import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Random } from '../../trainer/base/random.ts';
import { startMosquitto } from '../support/broker.ts';
import { COMMAND, ROOT, scratch } from '../support/command.ts';
import { listen, until } from '../support/live.ts';

const folder = scratch()();
const page = readFileSync(join(ROOT, 'docs/tutorial.md'), 'utf8');
const commands = [...page.matchAll(/```sh\n(.*?)\n```/gs)].flatMap(([, block]) => block.split('\n'));

/** A line of the page in a shell, with this test's broker, and without tuning. */
function start(line: string, { url, port }) {
  const script = line
    .replace('mqtt://localhost', url)
    .replace(/^mosquitto_sub/, `$& -h 127.0.0.1 -p ${port}`)
    .replace(/^twinedge train/, '$& --no-tune')
    .replace(/^twinedge/, 'node "$1"')
    .replace(/^node/, '"$0"');
  const child = spawn('sh', ['-c', `exec ${script}`, process.execPath, COMMAND], { cwd: folder });
  const job = { output: '', ended: once(child, 'close') };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => {
      job.output += text;
    });
  }
  onTestFinished(async () => {
    child.kill();
    await job.ended;
  });
  return job;
}

test('the tutorial leads from a simulated pump to live results', async () => {
  const broker = await startMosquitto();
  const { send } = await listen(broker.url);
  const random = new Random(1);
  let sample = 0;
  async function pump(state: string, count: number) {
    const shake = state === 'running' ? 0.5 : 0.02;
    const axis = (rest: number) => rest + shake * Math.sin(sample + rest) + 0.05 * random.normal();
    const sent = [];
    for (let i = 0; i < count; i++, sample++) {
      sent.push(send('sensors/pump', { time: 1_750_000_000 + sample / 50, x: axis(0.4), y: axis(0), z: axis(0.9) }));
    }
    await Promise.all(sent);
  }

  const outputs = {};
  for (const line of commands.slice(0, -2)) {
    const job = start(line, broker);
    const [, state, count] = /--label (\w+) --count (\d+)/.exec(line) ?? [];
    if (state) await until(() => expect(job.output).toContain('ready')).then(() => pump(state, Number(count)));
    expect((await job.ended)[0], `${line}\n${job.output}`).toBe(0);
    outputs[line.split(' ')[1]] = job.output;
  }
  expect(Object.keys(outputs)).toEqual(['record', 'train', 'evaluate', 'bundle']);
  expect(outputs.record).toContain('recorded 500 rows to check.csv: "running" 500');
  expect(outputs.evaluate).toMatch(/accuracy\D+100/i);

  const [service, watcher] = commands.slice(-2).map((line) => start(line, broker));
  await until(() => expect(service.output).toContain('ready'));
  for (const state of ['idle', 'running']) {
    await until(async () => {
      await pump(state, 50);
      expect(watcher.output).toMatch(new RegExp(`^twinedge/pump \\{"key":"pump",.*"label":"${state}"`, 'm'));
    });
  }
}, 120_000);
