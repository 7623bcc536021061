import { Command, Option } from 'commander';
import { DEFAULT_OUT } from '../../schemas/config.ts';
import { ENGINES } from '../model/network.ts';
import { type ServeOptions, serve } from './serve.ts';

type Flags = Omit<ServeOptions, 'model' | 'topics'> & { topic: string[] };

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

async function run(model: string, { topic, ...flags }: Flags): Promise<void> {
  const starting = serve({ ...flags, model, topics: topic });
  // The handlers stay through the stop, which ends by itself: npx and a terminal each send their own signal.
  const stop = () => starting.then((service) => service.stop()).catch(() => {});
  for (const signal of SIGNALS) process.on(signal, stop);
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

/** The `run` command. A program that brings its own model names it, and the argument becomes optional. */
export function runCommand(defaultModel?: string): Command {
  return new Command('run')
    .description('classify live MQTT messages and publish the results')
    .argument(defaultModel ? '[model]' : '<model>', 'the model file', defaultModel)
    .requiredOption('--broker <url>', 'such as mqtt://localhost:1883')
    .requiredOption(
      '--topic <filter>',
      "where readings arrive, such as 'sensors/+' (repeatable)",
      (filter: string, earlier: string[] = []) => [...earlier, filter],
    )
    .option('--out <topic>', "where results go; {key} is the topic's wildcard levels", DEFAULT_OUT)
    .option('--client-id <id>', 'the MQTT client id (default: random)')
    .option('--max-keys <count>', 'the most devices with windows at once (default: up to 10000)', Number)
    .addOption(new Option('--engine <name>', 'what computes predictions').choices(ENGINES).default('auto'))
    .action(run);
}
