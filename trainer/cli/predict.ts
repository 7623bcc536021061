import { once } from 'node:events';
import { Command, Option } from 'commander';
import { ENGINES } from '../../runtime/model/engines/network.ts';
import { type FilePrediction, type PredictOptions, predictBatches } from '../api/predict.ts';
import { warn } from './print.ts';
import { addReadOptions } from './read-flags.ts';

const REMEMBERED_VALUES = 1 << 14;

/** `JSON.stringify` for lines whose values mostly repeat, as labels, confidences and recordings do. */
function lineFormatter(): (prediction: FilePrediction) => string {
  const fields = new Map<string, Map<unknown, string>>();
  return (prediction) => {
    let line = '';
    for (const name in prediction) {
      const value = prediction[name as keyof FilePrediction];
      let texts = fields.get(name);
      if (!texts) {
        texts = new Map();
        fields.set(name, texts);
      }
      let text = texts.get(value);
      if (text === undefined) {
        text = `"${name}":${JSON.stringify(value)}`;
        if (texts.size < REMEMBERED_VALUES) texts.set(value, text);
      }
      line += line ? `,${text}` : text;
    }
    return `{${line}}\n`;
  };
}

export const command: Command = new Command('predict')
  .description('print one JSON line for each row or window of the data')
  .argument('<model>', 'the file that `twinedge train` or `twinedge export` wrote')
  .argument('<data...>', 'files, folders, or - for standard input; they need no labels')
  .addOption(new Option('--engine <name>', 'what runs the model').choices(ENGINES).default('auto'))
  .action(async (model: string, paths: string[], options: PredictOptions) => {
    const format = lineFormatter();
    for await (const batch of predictBatches(model, paths, { ...options, onWarning: warn })) {
      let lines = '';
      for (const prediction of batch) lines += format(prediction);
      if (!process.stdout.write(lines)) await once(process.stdout, 'drain');
    }
  });

addReadOptions(command);
