import { expect, test } from 'vitest';
import { UsageError } from '../../../../schemas/errors.ts';
import { loadTrainingSet } from '../../../../trainer/data/dataset/load.ts';
import { openSamples } from '../../../../trainer/data/samples/samples.ts';
import { csvFiles, rows } from '../files.ts';

const csv = csvFiles();
const CELLS = {
  r: (i) => `${(i * 7) % 5}.25`,
  k: (i) => `${i % 2}`,
  n: (i) => `${i}`,
  t: (i) => `name${i % 2}`,
  d: (i) => `2024-01-01T00:00:0${i}`,
  _: () => '',
};

/** `kinds` has a letter a column: reading, key, row number, text, date or empty. */
function load(header: string, kinds: string, options = {}) {
  const file = csv(
    header,
    rows(8, (i) => [...kinds].map((kind) => CELLS[kind](i)).join()),
  );
  return loadTrainingSet([file], options);
}

test.each([
  ['a,b,species', 'rrt', 'a,b', { label: ['species'] }],
  ['Class,a,b', 'krr', 'a,b', { label: ['Class'] }],
  ['y,x1,x2', 'krr', 'x1,x2', { label: ['y'] }],
  ['x,y,z,activity', 'rrrt', 'x,y,z', { label: ['activity'] }],
  ['a,state,deviceId,timestamp', 'rttn', 'a', { label: ['state'], group: 'deviceId', time: 'timestamp' }],
  [',a,label,', 'nrt_', 'a', { label: ['label'] }],
  ['ID,row,a,order_id,label', 'nnrkt', 'a', { label: ['label'] }],
  ['Time (s),seconds_elapsed,a,label', 'nnrt', 'a', { label: ['label'], time: 'Time (s)' }],
  ['seen,trial,a,label', 'dkrt', 'a', { label: ['label'], time: 'seen', recording: 'trial' }],
  ['id,user,index,T,rise_time,label', 'rrrrrt', 'id,user,index,T,rise_time', { label: ['label'] }],
  ['a,notes,label', 'r_t', 'a', { label: ['label'] }],
  ['400,410,label', 'rrt', '400,410', { label: ['label'] }],
  ['0,1,2', 'rrk', '0,1', { label: ['2'] }],
])('%s', async (header, kinds, inputs, roles) => {
  const { dataset, description } = await load(header, kinds);
  expect(dataset.layout).toEqual({ task: 'classify', inputs: inputs.split(','), roles });
  for (const name of header.split(',')) expect(description).toContain(name);
});

test('options override every guess', async () => {
  const options = { label: ['a'], ignore: ['label'], keep: ['id', 'time'], time: 'b', recording: 'c', group: 'c' };
  const { layout } = (await load('id,time,a,b,c,d,label', 'nnknkrt', options)).dataset;
  expect(layout.inputs).toEqual(['id', 'time', 'd']);
  expect(layout.roles).toEqual({ label: ['a'], time: 'b', recording: 'c', group: 'c' });
});

test.each([
  [{ group: 'nope' }, /--group: .* has no column "nope"; its columns are a, b, label/],
  [{ label: ['a'], ignore: ['a'] }, /both --label and --ignore/],
  [{ label: ['a', 'b'], task: 'classify' }, /one column/],
  [{ hop: 2 }, /give --window/],
  [{ window: '2 parsecs' }, /count of samples, or a duration/],
  [{ window: 1 }, /give 2 to 65536 samples/],
  [{ window: '2s' }, /no time column/],
])('%j is a wrong call', async (options, message) => {
  const error = await load('a,b,label', 'rrt', options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).toMatch(message);
});

test.each([
  ['My readings,,', 'ttt', /title above the header/],
  ['id,label', 'nt', /no input column/],
])('%s is refused', (header, kinds, message) => expect(load(header, kinds)).rejects.toThrow(message));

test('raw samples need no label, and are read no faster than they are taken', async () => {
  const file = await openSamples(
    csv(
      'device,time,a,b',
      rows(40_000, (i) => `pump,${1.7e12 + i},0.1,${i}`),
    ),
  );
  expect(file.inputs).toEqual(['a', 'b']);
  const seen = [];
  const chunks = file.read(({ recording, time, seconds, values, label }) => {
    seen.push([recording, time, seconds, ...values, label]);
  });
  await chunks.next();
  await new Promise((resolve) => setTimeout(resolve, 20));
  expect(seen[1]).toEqual(['pump', 1700000000001, 1700000000.001, 0.1, 1, '']);
  expect(seen.length).toBeLessThan(10_000);
  for await (const _ of chunks);
  expect(seen).toHaveLength(40_000);
});
