import { Command, InvalidArgumentError, Option } from 'commander';
import { withBrokerFlags } from '../../runtime/cli/broker-flags.ts';
import { countAboveZero } from '../../runtime/cli/parsers.ts';
import { DEFAULT_MESSAGE_RATE, type ReplayOptions, replay } from '../api/replay.ts';
import { plural } from '../base/messages.ts';
import { warn } from './print.ts';
import { addReadOptions } from './read-flags.ts';

function positive(text: string): number {
  if (Number.isFinite(Number(text)) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('Give a number above 0.');
}

export const command: Command = withBrokerFlags(new Command('replay'))
  .description("publish a file's rows to an MQTT broker, as a device would")
  .argument('<data>', 'a data file, or - for standard input')
  .requiredOption('--topic <topic>', "such as 'sensors/{recording}'; any {column} is filled in from the row")
  .option('--rate <rows>', `rows a second (default: ${DEFAULT_MESSAGE_RATE}, more with --batch)`, positive)
  .addOption(
    new Option('--speed <factor>', 'follow the time column; 1 is real time').argParser(positive).conflicts('rate'),
  )
  .option('--batch <rows>', 'send arrays of this many rows', countAboveZero)
  .option('--time <column>', 'the time column (default: guessed)')
  .option('--recording <column>', 'the column that names recordings (default: guessed)')
  .action(async (data: string, options: ReplayOptions) => {
    console.error(`replaying ${data}`);
    const { rows, messages } = await replay(data, { ...options, onWarning: warn });
    console.error(`published ${plural(rows, 'row')} in ${plural(messages, 'message')}`);
  });

addReadOptions(command);
