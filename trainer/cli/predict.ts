import { once } from 'node:events';
import { Command, Option } from 'commander';
import { ENGINES, type Engine } from '../../runtime/model/network.ts';
import { predictBatches } from '../predict.ts';

export const command: Command = new Command('predict')
  .description('print one JSON line for each row or window of the data')
  .argument('<model>', 'the file that `twinedge train` wrote')
  .argument('<data...>', 'CSV files, gzipped or not; they need no labels')
  .addOption(new Option('--engine <name>', 'what runs the model').choices(ENGINES).default('auto'))
  .addHelpText('after', '\nExample:\n  twinedge predict model.msgpack new.csv > answers.jsonl')
  .action(async (model: string, paths: string[], { engine }: { engine: Engine }) => {
    const onWarning = (message: string) => console.error(`warning: ${message}`);
    for await (const batch of predictBatches(model, paths, { engine, onWarning })) {
      let lines = '';
      for (const prediction of batch) lines += `${JSON.stringify(prediction)}\n`;
      if (!process.stdout.write(lines)) await once(process.stdout, 'drain');
    }
  });
