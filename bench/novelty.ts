import { readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { loadModel } from '../runtime/index.ts';
import { decodeArtifact } from '../schemas/index.ts';
import { readExamples } from '../trainer/data/dataset/load.ts';
import { train } from '../trainer/index.ts';
import { mean } from '../trainer/linalg/vector.ts';
import type { Row } from './measure.ts';
import { dataFile, scratch } from './tools.ts';

const FALSE_ALARMS = 0.05;
const percent = (share: number) => `${(100 * share).toFixed(1)}%`;

/** Hides each cwru class from training in turn, and counts the test windows that the stored threshold flags. */
export async function* measure(): AsyncIterable<Row> {
  const [header, ...lines] = gunzipSync(readFileSync(dataFile('streams/cwru.train')))
    .toString()
    .trim()
    .split('\n');
  const labelOf = (line: string) => line.slice(line.lastIndexOf(',') + 1).trim();
  const caught: number[] = [];
  const alarms: number[] = [];
  const classes = [...new Set(lines.map(labelOf))].sort();
  for (const hidden of classes) {
    writeFileSync(scratch('known.csv'), [header, ...lines.filter((line) => labelOf(line) !== hidden)].join('\n'));
    const { bytes } = await train(scratch('known.csv'), { window: 1024, maxSize: '32KB', falseAlarms: FALSE_ALARMS });
    const model = await loadModel(bytes);
    const [ofHidden, ofKnown]: number[][] = [[], []];
    await readExamples([dataFile('streams/cwru.test')], decodeArtifact(bytes), (window, label) => {
      (label === hidden ? ofHidden : ofKnown).push(model.predict(window).novel ? 1 : 0);
    });
    caught.push(mean(ofHidden));
    alarms.push(mean(ofKnown));
  }
  yield {
    work: `cwru: a hidden class flagged as novel, at ${percent(FALSE_ALARMS)} false alarms in validation`,
    ours: `${classes.map((name, k) => `${name} ${percent(caught[k])}`).join(', ')}; known classes ${percent(mean(alarms))}`,
    peer: '',
    result: percent(mean(caught)),
    target: '80%',
    met: mean(caught) >= 0.8,
  };
}
