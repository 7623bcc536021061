import { Command } from 'commander';
import { repeated } from '../../runtime/cli/parsers.ts';
import { DEFAULT_OUT } from '../../schemas/config.ts';
import { type BundleOptions, bundle } from '../api/bundle.ts';
import { DEFAULT_INSTALL_DIR } from '../export/bundle/systemd.ts';
import { warn } from './print.ts';

type Flags = Omit<BundleOptions, 'topics'> & { output: string; topic?: string[] };

export const command: Command = new Command('bundle')
  .description('write a folder that runs a model on a device that has only Node')
  .argument('<model>', 'the model file')
  .requiredOption('-o, --output <dir>', 'the folder; settings already in it are kept, unless a flag changes them')
  .option('--broker <url>', 'as the device reaches it, such as mqtt://localhost:1883')
  .option('--topic <filter>', "where readings arrive, such as 'sensors/+' (repeatable)", repeated)
  .option('--out <topic>', `where results go (default: ${DEFAULT_OUT})`)
  .option('--client-id <id>', 'the MQTT client id; each device needs its own')
  .option('--public-key <file>', 'accept model updates that this key verifies')
  .option('--fleet <name>', 'the fleet whose updates to take')
  .option('--device <id>', "the service's name in its status and for updates")
  .option('--install-dir <dir>', `where the folder will lie on the device (default: ${DEFAULT_INSTALL_DIR})`)
  .action(async (model: string, { output, topic, ...flags }: Flags) => {
    for (const path of await bundle(model, output, { ...flags, topics: topic, onWarning: warn })) console.log(path);
  });
