import { Command, InvalidArgumentError, Option } from 'commander';
import { nameList } from '../../runtime/cli/parsers.ts';
import { TASKS } from '../../schemas/tasks.ts';
import { PRECISIONS } from '../../schemas/tensor.ts';
import { train } from '../api/train.ts';
import { MISSING_RULES } from '../data/columns/input-cells.ts';
import { BASES } from '../fit/spec.ts';
import { SCALINGS } from '../linalg/scaler.ts';
import { KERNELS } from '../methods/common/method.ts';
import { DEFAULTS } from '../search/settings.ts';
import { describeLeaderboard, describeModel, printResult } from './print.ts';
import { ProgressDisplay } from './progress.ts';
import { addReadOptions } from './read-flags.ts';

function addParam(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value] = /^\s*([^=]+?)\s*=\s*(.*?)\s*$/.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('Write it as NAME=VALUE, such as c=4.');
  return { ...earlier, [name]: value };
}

function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('Give a whole number.');
  return Number(text);
}

function share(text: string): number {
  const value = text.endsWith('%') ? Number(text.slice(0, -1)) / 100 : Number(text);
  if (!/\d/.test(text) || Number.isNaN(value)) throw new InvalidArgumentError('Give a share such as 0.01 or 1%.');
  return value;
}

export const command = new Command('train')
  .description('train a model on recorded data')
  .argument('<data...>', 'files, folders, or - for standard input; all tasks but cluster need labels')
  .requiredOption('-o, --output <model>', 'the model file to write')
  .optionsGroup('Columns and windows:')
  .addOption(
    new Option('--task <task>', "what to predict (default: the method's task, or else guessed)").choices(TASKS),
  )
  .option('--label <columns>', 'the column or columns to predict (default: guessed, as are the other roles)', nameList)
  .option('--ignore <columns>', 'columns that are not inputs, separated by commas', nameList)
  .option('--keep <columns>', 'columns that are inputs, whatever they look like', nameList)
  .option('--categorical <columns>', 'inputs that hold names or codes, not amounts (default: guessed)', nameList)
  .addOption(
    new Option(
      '--on-missing <rule>',
      'drop rows with a missing value, or fill every column (default: fill those with gaps)',
    ).choices(MISSING_RULES),
  )
  .option('--time <column>', 'the time of each sample')
  .option('--recording <column>', 'names a continuous capture; windows never cross two')
  .option('--group <column>', 'names a person or device; validation keeps each on one side')
  .option('--key-field <column>', 'names the device, as --group does, and `run` then reads that field too')
  .option('--window <size>', 'use windows of this many samples, of a duration such as 2.56s, or one for each row: row')
  .option('--channels <n>', 'with --window row: how many channels take turns in a row', wholeNumber)
  .option('--hop <size>', 'the step between windows (default: the window)')
  .optionsGroup('The model:')
  .option('--max-size <size>', 'a hard bound on the file, such as 16KB (1 KB = 1,024 bytes)')
  .option('--method <id>', 'auto, or one of `twinedge methods`', 'auto')
  .addOption(new Option('--kernel <name>', 'the kernel').choices(KERNELS))
  .option('--param <name=value>', 'fix a parameter of the method; repeatable', addParam)
  .option('--no-tune', 'use the defaults for whatever is not fixed')
  .addOption(new Option('--scale <kind>', 'how inputs are scaled (default: standard)').choices(SCALINGS))
  .addOption(new Option('--basis <kind>', 'how kernel centres are chosen (default: auto)').choices(BASES))
  .addOption(
    new Option('--precision <type>', 'of stored weights (default: tuned; f32 with --no-tune)').choices(PRECISIONS),
  )
  .option('--balanced', 'make each class count alike, whatever its size')
  .option('--false-alarms <share>', `of ordinary input flagged as novel (default: ${DEFAULTS.falseAlarms})`, share)
  .optionsGroup('The search:')
  .option('--time-limit <time>', `end about then, such as 90s (default: ${DEFAULTS.timeLimit})`)
  .option('--threads <n>', 'worker threads (default: one a core)', wholeNumber)
  .option('--seed <n>', `the same data, options and seed give the same file (default: ${DEFAULTS.seed})`, wholeNumber)
  .optionsGroup('Output:')
  .option('--report <file.html>', 'write a page of charts on held-out predictions')
  .option('--json', 'print one JSON value')
  .action(async (data, { param, json, ...options }) => {
    const display = new ProgressDisplay();
    const interruption = new AbortController();
    process.once('SIGINT', () => {
      display.say('interrupted; no model was written. To end a search early and keep its best, use --time-limit');
      process.exitCode = 130;
      interruption.abort();
    });
    try {
      const { summary, leaderboard } = await train(data, {
        ...options,
        params: param,
        signal: interruption.signal,
        onInfo: (message) => display.say(message),
        onWarning: (message) => display.say(`warning: ${message}`),
        onProgress: (progress) => display.update(progress),
      }).finally(() => display.close());
      const board = leaderboard.length > 0 ? `${describeLeaderboard(leaderboard, summary.validation?.metric)}\n\n` : '';
      printResult({ ...summary, leaderboard }, json, (model) => board + describeModel(model));
    } catch (error) {
      if (!interruption.signal.aborted) throw error;
    }
  });

addReadOptions(command);
