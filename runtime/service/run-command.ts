import { existsSync } from 'node:fs';
import { delimiter } from 'node:path';
import { Command, Option } from 'commander';
import { DEFAULT_OUT } from '../../schemas/config.ts';
import { UsageError } from '../../schemas/errors.ts';
import { ENGINES } from '../model/network.ts';
import { readConfigFile } from './config-file.ts';
import { type ServeOptions, serve } from './serve.ts';

type Flags = Partial<Omit<ServeOptions, 'model' | 'topics'>> & { topic?: string[]; config?: string };

/** The files that a program brings along. Its configuration need not exist. */
interface Defaults {
  model?: string;
  config?: string;
}

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

function missing(what: string, flag: string, key: string): never {
  throw new UsageError(`${what} is missing; give ${flag}, or "${key}" in the configuration file`);
}

/** The command line wins over the configuration file, and that over the defaults. */
async function optionsFrom(model: string | undefined, flags: Flags, defaults: Defaults): Promise<ServeOptions> {
  const { topic, config, ...given } = flags;
  const path = config ?? (defaults.config && existsSync(defaults.config) ? defaults.config : undefined);
  const file = path === undefined ? {} : await readConfigFile(path);
  return {
    ...file,
    ...given,
    model: model ?? file.model ?? defaults.model ?? missing('the model', 'its file', 'model'),
    broker: given.broker ?? file.broker ?? missing('the broker', '--broker URL', 'broker'),
    topics: topic ?? file.topics ?? missing('the topic of the readings', '--topic FILTER', 'topics'),
    // systemd lists all of a unit's state folders.
    state: given.state ?? file.state ?? (process.env.STATE_DIRECTORY?.split(delimiter)[0] || undefined),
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

/** The `run` command. */
export function runCommand(defaults: Defaults = {}): Command {
  const fallback = (path?: string) => (path ? ` (default: ${path})` : '');
  return new Command('run')
    .description('classify live MQTT messages and publish the results')
    .argument('[model]', `the model file${fallback(defaults.model)}`)
    .option('--config <file>', `a JSON file of these settings; flags override it${fallback(defaults.config)}`)
    .option('--broker <url>', 'such as mqtt://localhost:1883')
    .option(
      '--topic <filter>',
      "where readings arrive, such as 'sensors/+' (repeatable)",
      (filter: string, earlier: string[] = []) => [...earlier, filter],
    )
    .option('--out <topic>', `where results go; {key} is the topic's wildcard levels (default: ${DEFAULT_OUT})`)
    .option('--client-id <id>', 'the MQTT client id (default: random)')
    .option('--max-keys <count>', 'the most devices with windows at once (default: up to 10000)', Number)
    .addOption(new Option('--engine <name>', 'what computes predictions (default: auto)').choices(ENGINES))
    .option('--state <dir>', 'the folder for what must outlast a restart (default: $STATE_DIRECTORY)')
    .option('--public-key <file>', 'take updates from `twinedge deploy` that are signed for this key')
    .option('--fleet <name>', 'the fleet whose updates to take (default: default)')
    .option('--device <id>', "this service's name in its status and for updates (default: the client id or host name)")
    .option('--no-status', 'publish no retained status and leave no will')
    .action(async (model: string | undefined, flags: Flags) => run(await optionsFrom(model, flags, defaults)));
}
