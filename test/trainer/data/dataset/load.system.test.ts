import { expect, test } from 'vitest';
import { loadTrainingSet } from '../../../../trainer/data/dataset/load.ts';
import { openSamples } from '../../../../trainer/data/samples/samples.ts';
import { FileWindows } from '../../../../trainer/data/samples/windows.ts';
import { shared } from '../../../support/shared.ts';

// The counts are those that the data's own README gives for windows without overlap.
test.each([
  ['hapt.train.csv.gz', '2.56s', 6, 3678, 'subject'],
  ['cwru.train.csv.gz', 1024, 1, 1079, undefined],
  ['occupancy.train.csv', '5min', 5, 1601, undefined],
  ['wsn.train.csv', '20s', 2, 4724, 'device'],
])('%s is cut into the known windows', async (name, window, channels, count, group) => {
  const { dataset } = await loadTrainingSet([shared(`data/streams/${name}`)], { window });
  expect(dataset.layout.roles).toEqual({ label: ['label'], time: 'time', recording: 'recording', group });
  expect([dataset.layout.inputs.length, dataset.count]).toEqual([channels, count]);
});

test.each([
  ['shuttle.train.csv', 9],
  ['pendigits.train.csv', 16],
  ['vehicle.csv', 18],
  ['glass.csv', 9],
])('%s keeps all its features', async (name, width) => {
  expect((await loadTrainingSet([shared(`data/tabular/${name}`)], {})).dataset.width).toBe(width);
});

// skab's clock has whole seconds and its sensor a little less than 1 Hz; occupancy's steps are 59 to 61 s.
test.each(['skab.%.csv.gz', 'occupancy.%.csv', 'gas.%.csv'])('every row of %s is a point as it is', async (name) => {
  const [training, fresh] = ['train', 'test'].map((part) => shared(`data/streams/${name.replace('%', part)}`));
  const { stream } = (await loadTrainingSet([training], { window: 10 })).dataset.layout;
  for (const path of [training, fresh]) {
    const file = await openSamples(path);
    const sources = [];
    const events = { onWindow() {}, onPoint: (samples) => sources.push(samples) };
    const windows = new FileWindows(
      file,
      stream.window,
      'time',
      ({ line }) => ({ line }),
      () => events,
    );
    for await (const _ of file.read(windows.take));
    windows.flush();
    expect([sources.length, Math.max(...sources)]).toEqual([windows.rows, 1]);
  }
});
