import { Command, InvalidArgumentError, Option } from 'commander';
import { PRECISIONS } from '../../schemas/tensor.ts';
import { SCALINGS } from '../fit/recipe.ts';
import { KERNELS } from '../methods/method.ts';
import { train } from '../train.ts';
import { describeModel, printable, printResult, warn } from './print.ts';

function addParam(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value] = /^\s*([^=]+?)\s*=\s*(.*?)\s*$/.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('Write it as NAME=VALUE, such as c=4.');
  return { ...earlier, [name]: value };
}

const addColumns = (text: string, earlier: string[] = []) => [
  ...earlier,
  ...text.split(',').map((name) => name.trim()),
];

function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('Give a whole number.');
  return Number(text);
}

export const command = new Command('train')
  .description('train a model on labelled data')
  .argument('<data...>', 'labelled CSV files, gzipped or not')
  .requiredOption('-o, --output <model>', 'the model file to write')
  .optionsGroup('Columns and windows:')
  .option('--label <columns>', 'the column to predict (default: guessed, as are the other roles)', addColumns)
  .option('--ignore <columns>', 'columns that are not inputs, separated by commas', addColumns)
  .option('--keep <columns>', 'columns that are inputs, whatever they look like', addColumns)
  .option('--time <column>', 'the time of each sample')
  .option('--recording <column>', 'names a continuous capture; windows never cross two')
  .option('--group <column>', 'names a person or device; validation keeps each on one side')
  .option('--window <size>', 'classify windows of this many samples, or of a duration such as 2.56s')
  .option('--hop <size>', 'the step between windows (default: the window)')
  .optionsGroup('The model:')
  .option('--method <id>', 'auto, or one of `twinedge methods`', 'auto')
  .addOption(new Option('--kernel <name>', 'the kernel').choices(KERNELS))
  .option('--param <name=value>', 'fix a parameter of the method; repeatable', addParam)
  .option('--no-tune', 'use the defaults for whatever is not fixed')
  .addOption(new Option('--scale <kind>', 'how inputs are scaled (default: standard)').choices(SCALINGS))
  .addOption(new Option('--basis <kind>', 'how kernel centres are chosen').choices(['auto', 'first', 'kmeans']))
  .addOption(new Option('--precision <type>', 'of stored weights').choices(PRECISIONS))
  .option('--seed <n>', 'the same data, options and seed give the same file (default: 1)', wholeNumber)
  .optionsGroup('Output:')
  .option('--json', 'print one JSON value')
  .action(async (data, { param, json, ...options }) => {
    const onInfo = (message: string) => console.error(printable(message));
    const { summary } = await train(data, { ...options, params: param, onInfo, onWarning: warn });
    printResult(summary, json, describeModel);
  });
