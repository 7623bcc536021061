import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { record } from '../../../trainer/api/record.ts';
import { loadTrainingSet } from '../../../trainer/data/dataset/load.ts';
import { guardFormula, unguardFormula } from '../../../trainer/data/text/spreadsheet-text.ts';
import { freePort, startAedes } from '../../support/broker.ts';
import { COMMAND, scratch } from '../../support/command.ts';
import { listen, startNode, until } from '../../support/live.ts';
import { rowsOf, startRecording } from './recording.ts';

const path = scratch();
const HEADER = 'recording,device,time,x,label\n';
let files = 0;

async function setUp() {
  const { url: broker } = await startAedes();
  const { send } = await listen(broker);
  return { broker, send, output: path(`${++files}.csv`) };
}

test('appends a recording for each run and key, and counts what it leaves out', async () => {
  const { send, ...options } = await setUp();
  await send('sensors/gone', { time: 0, other: 9 }, true);
  const first = await startRecording({ ...options, label: 'idle', count: 3 });
  await send('sensors/a', 'not json \x1b[2J');
  await send('sensors/a', { time: 1, x: 0.5, y: true, id: 7, note: 'hi' });
  await send('sensors/b', { time: 1, x: null, y: 0 });
  await send('sensors/b', { time: 'noon', x: 1, y: 0 });
  await send(
    'sensors/b',
    [2, 3, 4].map((time) => ({ time, x: time, y: 0 })),
  );
  expect(await first.done).toMatchObject({ rows: 3, rejected: 3, retained: 1 });
  expect(first.lines.join()).toMatch(/not JSON.*left out \["id","note"\].*"x" is null.*"noon"/);
  expect(first.lines.join()).not.toContain('\x1b');
  const second = await startRecording({ ...options, label: 'busy', count: 1 });
  await send('sensors/a', { y: 1, extra: 3, x: 2, time: 5 });
  await second.done;
  const rows = rowsOf(options.output);
  expect(rows.map(({ recording, ...rest }) => Object.values(rest).join())).toEqual([
    'a,1,0.5,1,idle',
    'b,2,2,0,idle',
    'b,3,3,0,idle',
    'a,5,2,1,busy',
  ]);
  expect(new Set(rows.map((row) => row.recording)).size).toBe(3);
});

test('without times, a lost reading starts another recording', async () => {
  const { send, ...options } = await setUp();
  const { done } = await startRecording({ ...options, label: 'idle', count: 3 });
  for (const x of [1, 2, null, 3]) await send('sensors/a', { x });
  await done;
  expect(rowsOf(options.output).map((row) => row.recording.at(-1))).toEqual(['1', '1', '2']);
});

test('kill -9 loses no row, and the next run removes a torn line', async () => {
  const { broker, send, output } = await setUp();
  const killed = startNode([
    COMMAND,
    'record',
    '--broker',
    broker,
    '--topic',
    'sensors/+',
    '--label',
    'a',
    '-o',
    output,
  ]);
  await killed.logged('ready');
  await expect(record({ broker, output, topics: ['x'], label: 'b', log() {} })).rejects.toThrow('another twinedge');
  for (let time = 0; time < 20; time++) await send('sensors/a', { time, x: time });
  await until(() => expect(rowsOf(output)).toHaveLength(20));
  await killed.logged('readings/s');
  killed.child.kill('SIGKILL');
  await killed.ended;
  appendFileSync(output, 'rec-1,a,20,20,wal');
  const next = await startRecording({ broker, output, label: 'b', count: 1 });
  await send('sensors/a', { time: 21, x: 21 });
  await next.done;
  expect(next.lines[0]).toMatch(/unfinished last line.*20,20,wal/);
  expect(rowsOf(output).map((row) => row.label)).toEqual([...'a'.repeat(20), 'b']);
});

test.skipIf(process.platform === 'win32')('a file that cannot grow ends it with exit 1 and whole lines', async () => {
  const { broker, send, output } = await setUp();
  const args = [COMMAND, 'record', '--broker', broker, '--topic', 'sensors/+', '--label', 'a', '-o', output];
  const child = spawn('sh', ['-c', 'ulimit -f 1; exec "$@"', 'sh', process.execPath, ...args]);
  onTestFinished(() => void child.kill());
  const closed = once(child, 'close');
  let log = '';
  child.stderr.on('data', (text) => {
    log += text;
  });
  await until(() => expect(log).toContain('ready'));
  for (let time = 0; time < 40; time++) await send('sensors/a', { time, x: time });
  expect(await closed).toEqual([1, null]);
  expect(log).toContain(`error: cannot write ${output}`);
  expect(readFileSync(output, 'utf8')).toMatch(/^recording,.*\n(rec-.*,a\n){5,}$/);
});

test.each([
  ['x,y,label\n1,2,a', {}, 'has the header "x,y,label"'],
  ['a note without a line end', {}, 'has the header'],
  [`${HEADER}r,a,1,2,b\n`.replaceAll('\n', '\r'), {}, 'has the header'],
  [`${HEADER}r,a,1`, { inputs: ['y'] }, 'this recording has the inputs ["y"]'],
  [HEADER, { payload: { fields: { y: 'acc.y' } } }, 'this recording has the inputs ["y"]'],
])('refuses to append to %j, and leaves it as it is', async (content, settings, message) => {
  const output = path(`${++files}.csv`);
  writeFileSync(output, content);
  const options = { broker: `mqtt://127.0.0.1:${await freePort()}`, output, topics: ['a'], label: 'a', log() {} };
  await expect(record({ ...options, ...settings })).rejects.toThrow(message);
  expect(readFileSync(output, 'utf8')).toBe(content);
});

test.each([
  [{ label: undefined }, '--label NAME'],
  [{ label: 'a\x1b[2J' }, 'control character'],
  [{ keys: ['a'], terminal: new PassThrough() }, 'needs a terminal'],
  [{ labelTopics: ['#'] }, 'could not be told from readings'],
  [{ payload: { format: 'value' } }, '--inputs'],
  [{ inputs: ['=x'] }, 'formula'],
  [{ inputs: ['label'] }, 'another name'],
  [{}, 'cannot connect'],
])('a call that cannot work leaves no file (%#)', async (settings, message) => {
  const output = path('never.csv');
  const options = { broker: `mqtt://127.0.0.1:${await freePort()}`, output, topics: ['a/+'], label: 'a', log() {} };
  await expect(record({ ...options, ...settings })).rejects.toThrow(message);
  expect(existsSync(output)).toBe(false);
});

test('a label topic sets all devices or one, also from within the filter of the readings', async () => {
  const { send, ...options } = await setUp();
  await send('site/label', 'idle', true);
  const { done, logged } = await startRecording({
    ...options,
    topics: ['site/#'],
    labelTopics: ['site/label/#'],
    count: 6,
  });
  await logged('(retained)');
  const both = () => Promise.all(['a', 'b'].map((key) => send(`site/${key}`, { x: 1 })));
  await both();
  for (const [topic, label] of [
    ['/b', { label: 'busy' }],
    ['/a', ''],
    ['', 'bad\x07'],
    ['', '"off"\n'],
  ]) {
    await send(`site/label${topic}`, label);
    await both();
  }
  expect(await done).toMatchObject({ unlabelled: 3, rejected: 0 });
  expect(rowsOf(options.output).map(({ device, label }) => `${device} ${label}`)).toEqual([
    'a idle',
    'b idle',
    'a idle',
    'b busy',
    'b busy',
    'a off',
  ]);
});

test('keys choose the label, pause and stop, and the terminal is handed back', async () => {
  const { send, ...options } = await setUp();
  const modes = [];
  const terminal = Object.assign(new PassThrough(), { isTTY: true, setRawMode: (raw) => modes.push(raw) });
  const { done, logged } = await startRecording({ ...options, keys: ['idle', 'busy'], terminal });
  await logged('[1] "idle"  [2] "busy"  [space] pause');
  // F5 sends the digit 1 within its sequence. A rejection of a new kind shows that all before it has arrived.
  for (const [time, [keys, fence, fault]] of [
    ['1', 'x', 'not JSON'],
    ['2\x1b[15~', { time: 1, x: null }, '"x" is null'],
    [' ', { time: 'noon', x: 1 }, '"noon"'],
    [' ', { other: 1 }, 'is missing'],
  ].entries()) {
    terminal.write(keys);
    await send('sensors/a', { time, x: 1 });
    await send('sensors/a', fence);
    await logged(fault);
  }
  terminal.write('q');
  expect(await done).toMatchObject({ rows: 3, unlabelled: 1 });
  expect(rowsOf(options.output).map((row) => row.label + row.recording.at(-1))).toEqual(['idle1', 'busy1', 'busy2']);
  expect(modes).toEqual([true, false]);
});

test('hostile labels and keys are no formulas, and labels come back from training as they were', async () => {
  const { send, ...options } = await setUp();
  const labels = [
    '=1+1',
    "'=1+1",
    '@SUM(A1)',
    '-2+3',
    '-1',
    '+x',
    'a;=1+1;',
    'a,"b"',
    '<script>',
    "'plain",
    'none',
    'é',
  ];
  const { done } = await startRecording({ ...options, labelTopics: ['label'], count: 2 * labels.length });
  for (const [x, label] of labels.entries()) {
    await send('label', label);
    for (const key of ['=cmd|a', '1.5']) await send(`sensors/${key}`, { x: x + 0.5, '=evil': 1 });
  }
  await done;
  const cells = readFileSync(options.output, 'utf8').split(/[,;\n]/);
  expect(cells.filter((cell) => /^"?[=+@-]/.test(cell))).toEqual(['-1', '-1']);
  const { dataset } = await loadTrainingSet([options.output], {});
  expect(dataset.classes).toEqual(labels.toSorted());
  expect(dataset.layout.inputs).toEqual(['x']);
});

test('guarding any text against formulas can be undone', () => {
  const text = fc.string({ unit: fc.constantFrom(...'\'"=+-@; a1') });
  fc.assert(
    fc.property(text, (label) => unguardFormula(guardFormula(label)) === label),
    { seed: 1, numRuns: 1000 },
  );
});
