// Trains on a CSV file, looks inside the model, and predicts from one row.
//   node examples/train-and-predict.mjs model.msgpack
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadModel } from 'twinedge/runtime';
import { decodeArtifact } from 'twinedge/schemas';
import { train } from 'twinedge/trainer';

// Simulated rooms: people raise the temperature and the CO2.
const rows = Array.from({ length: 200 }, (_, i) => {
  const people = i % 2 === 0 ? 0 : 1 + (i % 3);
  const temperature = 20 + 0.6 * people + Math.sin(i);
  const co2 = 450 + 220 * people + 80 * Math.cos(3 * i);
  return `${temperature.toFixed(1)},${co2.toFixed(0)},${people > 0 ? 'occupied' : 'empty'}`;
});

const folder = await mkdtemp(join(tmpdir(), 'rooms-'));
try {
  const data = join(folder, 'rooms.csv');
  await writeFile(data, ['temperature,co2,label', ...rows].join('\n'));
  const { bytes } = await train(data, { method: 'lstsvm', kernel: 'rbf', tune: false });
  if (process.argv[2]) await writeFile(process.argv[2], bytes);

  const { inputs, classes } = decodeArtifact(bytes);
  console.log(`${bytes.length} bytes tell ${classes.join(' from ')} by ${inputs.join(' and ')}`);

  const model = await loadModel(bytes);
  console.log(JSON.stringify(model.predict([21.5, 900])));
} finally {
  await rm(folder, { recursive: true });
}
