import { existsSync } from 'node:fs';
import { delimiter } from 'node:path';
import { Command, Option } from 'commander';
import { DEFAULT_OUT, OVERFLOWS } from '../../schemas/config.ts';
import { ENGINES } from '../model/engines/network.ts';
import { merged, readConfigFile } from '../service/config-file.ts';
import { type ServeOptions, serve } from '../service/serve.ts';
import { outBrokerFromFlags, outBrokerOptions, withBrokerFlags } from './broker-flags.ts';
import { missing, repeated } from './parsers.ts';
import { payloadFromFlags, payloadOptions } from './payload-flags.ts';
import { resultOptions, resultsFromFlags } from './result-flags.ts';

type FileOptions = Partial<ServeOptions>;
type Flags = Omit<FileOptions, 'model' | 'topics' | 'payload' | 'results'> & { topic?: string[]; config?: string };

/** The files that a program brings along. Its configuration need not exist. */
interface Defaults {
  model?: string;
  config?: string;
  /** It belongs to the broker of that configuration, and goes to no other. */
  passwordFile?: string;
  /** Where a secret file that the configuration names can be read. */
  locate?(path: string): string;
}

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

function outBrokerFrom(flags: Flags, { outBroker }: FileOptions): ServeOptions['outBroker'] {
  const settings = merged(typeof outBroker === 'string' ? { broker: outBroker } : outBroker, outBrokerFromFlags(flags));
  if (!settings) return undefined;
  return { ...settings, broker: settings.broker ?? missing('the second broker', '--out-broker URL', 'outBroker') };
}

/** The command line wins over the configuration file, and that over the defaults. */
async function optionsFrom(model: string | undefined, flags: Flags, defaults: Defaults): Promise<ServeOptions> {
  const { topic, config, ...given } = flags;
  const path = config ?? (defaults.config && existsSync(defaults.config) ? defaults.config : undefined);
  const file = path === undefined ? {} : await readConfigFile(path, defaults.locate);
  const isOwnBroker = config === undefined && given.broker === undefined;
  const options = { ...file, ...given, model: model ?? file.model, topics: topic ?? file.topics };
  if (!file.models) options.model ??= defaults.model ?? missing('the model', 'its file', 'model');
  const broker = options.broker ?? missing('the broker', '--broker URL', 'broker');
  if (!file.models && !options.topics) missing('the topic of the readings', '--topic FILTER', 'topics');
  return {
    ...options,
    broker,
    passwordFile: options.passwordFile ?? (isOwnBroker ? defaults.passwordFile : undefined),
    outBroker: outBrokerFrom(flags, file),
    payload: merged(file.payload, payloadFromFlags(flags)),
    results: merged(file.results, resultsFromFlags(flags)),
    // systemd lists all of a unit's state folders.
    state: options.state ?? (process.env.STATE_DIRECTORY?.split(delimiter)[0] || undefined),
    status: given.status && file.status,
  };
}

async function run(options: ServeOptions): Promise<void> {
  const starting = serve(options);
  // The handlers stay through the stop, which ends by itself: npx and a terminal each send their own signal.
  const stop = () => starting.then((service) => service.stop()).catch(() => {});
  for (const signal of SIGNALS) process.on(signal, stop);
  process.on('SIGHUP', () => starting.then((service) => service.reload()).catch(() => {}));
  // A log reader that goes away must not end the service.
  process.stderr.on('error', () => {});
  const service = await starting;
  try {
    await service.closed;
  } finally {
    const counts = Object.entries(service.counters).map(([name, count]) => `${name}=${count}`);
    console.error(`stopped: ${counts.join(' ')}`);
  }
}

/** Adds a flag for each setting of the configuration. */
export function withRunFlags(command: Command): Command {
  command
    .option('--topic <filter>', "where readings arrive, such as 'sensors/+' (repeatable)", repeated)
    .option('--out <topic>', `where results go; {key} is the topic's wildcard levels (default: ${DEFAULT_OUT})`)
    .option('--client-id <id>', 'the MQTT client id; the broker then queues readings while the service is away')
    .option('--state <dir>', 'keep the session, waiting results and open windows here (default: $STATE_DIRECTORY)')
    .option('--outbox-mb <size>', 'the megabytes of results that may wait (default: 64 with --state, else 16)', Number)
    .addOption(new Option('--overflow <policy>', 'what a full outbox does (default: drop-oldest)').choices(OVERFLOWS))
    .option('--max-keys <count>', 'the most devices with windows at once (default: up to 10000)', Number)
    .addOption(new Option('--engine <name>', 'what computes predictions (default: auto)').choices(ENGINES))
    .option('--metrics <[host:]port>', 'serve /health and /metrics, on loopback unless a host is named')
    .option('--public-key <file>', 'take updates from `twinedge deploy` that are signed for this key')
    .option('--fleet <name>', 'the fleet whose updates to take (default: default)')
    .option('--device <id>', "this service's name in its status and for updates (default: the client id or host name)")
    .option('--no-status', 'publish no retained status and leave no will');
  withBrokerFlags(command, { required: false });
  for (const option of payloadOptions) command.addOption(option);
  for (const option of resultOptions) command.addOption(option.helpGroup('Results:'));
  for (const option of outBrokerOptions()) command.addOption(option);
  return command;
}

/** The `run` command. */
export function runCommand(defaults: Defaults = {}): Command {
  const fallback = (path?: string) => (path ? ` (default: ${path})` : '');
  const command = new Command('run')
    .description('classify live MQTT messages and publish the results')
    .argument('[model]', `the model file${fallback(defaults.model)}`)
    .option('--config <file>', `a JSON file of these settings; flags override it${fallback(defaults.config)}`);
  return withRunFlags(command).action(async (model: string | undefined, flags: Flags) =>
    run(await optionsFrom(model, flags, defaults)),
  );
}
