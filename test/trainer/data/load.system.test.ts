import { expect, test } from 'vitest';
import { loadTrainingSet } from '../../../trainer/data/load.ts';
import { shared } from '../../support/shared.ts';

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
