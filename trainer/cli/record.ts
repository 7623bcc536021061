import { Command, InvalidArgumentError } from 'commander';
import { withBrokerFlags } from '../../runtime/cli/broker-flags.ts';
import { countAboveZero, missing, nameList, repeated } from '../../runtime/cli/parsers.ts';
import { payloadFromFlags, payloadOptions } from '../../runtime/cli/payload-flags.ts';
import { readConfigFile } from '../../runtime/service/config-file.ts';
import { TwinedgeError, UsageError } from '../../schemas/errors.ts';
import { type RecordOptions, record } from '../api/record.ts';
import { plural } from '../base/messages.ts';
import { UNITS } from '../data/table/time-unit.ts';
import { describeCounts, RecordDisplay } from './record-display.ts';

/** A timer cannot be set much further ahead. */
const MAX_HOURS = 500;

type Flags = Partial<RecordOptions> & { output: string; config?: string; topic?: string[]; labelTopic?: string[] };

function duration(text: string): number {
  const [, amount, unit] = /^([\d.]+) *(ms|s|m|min|h)?$/.exec(text) ?? [];
  const seconds = Number(amount) * UNITS[unit === 'm' ? 'min' : (unit ?? 's')];
  if (seconds > 0 && seconds <= 3600 * MAX_HOURS) return seconds;
  throw new InvalidArgumentError(`Give a time such as 30s, 5min or 2h, up to ${MAX_HOURS}h.`);
}

/** The file's client id is the service's. Using it here would throw that off the broker. */
async function optionsFrom({ config, topic, labelTopic, ...flags }: Flags): Promise<Omit<RecordOptions, 'log'>> {
  const { clientId, models, log, ...shared } = config === undefined ? {} : await readConfigFile(config);
  const model = models?.length === 1 ? models[0] : models?.find(({ topics }) => topics.includes(topic?.[0] ?? ''));
  const file = { ...shared, ...model };
  if (models && !model && !topic) throw new UsageError(`${config} has several models; give one's filter with --topic`);
  return {
    ...file,
    ...flags,
    broker: flags.broker ?? file.broker ?? missing('the broker', '--broker URL', 'broker'),
    topics: topic ?? file.topics ?? missing('the topic of the readings', '--topic FILTER', 'topics'),
    labelTopics: labelTopic,
    payload: { ...file.payload, ...payloadFromFlags(flags) },
  };
}

export const command: Command = new Command('record')
  .description('append labelled MQTT readings to a CSV file for `twinedge train`')
  .requiredOption('-o, --output <file>', 'the CSV file; an earlier recording in it is kept')
  .option('--topic <filter>', "where readings arrive, such as 'sensors/+' (repeatable)", repeated)
  .option('--label <name>', 'what the devices are doing')
  .option('--keys <labels>', 'choose among these labels by key press, such as idle,running', nameList)
  .option('--label-topic <filter>', 'where labels arrive; wildcard levels name one device (repeatable)', repeated)
  .option('--inputs <names>', 'what to record (default: from --field, --columns, the file or a message)', nameList)
  .option('--duration <time>', 'stop after this long, such as 30s or 5min', duration)
  .option('--count <rows>', 'stop after this many rows', countAboveZero)
  .option('--config <file>', 'take the broker, topics and payload from a configuration of `twinedge run`')
  .option('--client-id <id>', 'the MQTT client id (default: a random one)')
  .option('--max-keys <count>', 'the most devices (default: 10000)', countAboveZero)
  .action(async (flags: Flags) => {
    const options = await optionsFrom(flags);
    const stopping = new AbortController();
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => stopping.abort());
    // A log reader that goes away must not end the recording.
    process.stderr.on('error', () => {});
    const display = new RecordDisplay();
    const counts = await record({
      ...options,
      signal: stopping.signal,
      log: (line) => display.say(line),
      onProgress: (progress) => display.update(progress),
    }).finally(() => display.close());
    display.say(`recorded ${plural(counts.rows, 'row')} to ${options.output}${describeCounts(counts)}`);
    if (counts.rows === 0 && !stopping.signal.aborted) {
      throw new TwinedgeError('nothing was recorded; check --topic, the label, and that the devices are sending');
    }
  });

withBrokerFlags(command, { required: false });
for (const option of payloadOptions) command.addOption(option);
