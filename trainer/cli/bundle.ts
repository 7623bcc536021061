import { Command } from 'commander';
import { outBrokerFromFlags, outBrokerOptions } from '../../runtime/cli/broker-flags.ts';
import { payloadFromFlags, payloadOptions } from '../../runtime/cli/payload-flags.ts';
import { resultOptions, resultsFromFlags } from '../../runtime/cli/result-flags.ts';
import { withRunFlags } from '../../runtime/cli/run-command.ts';
import { type BundleOptions, bundle } from '../api/bundle.ts';
import { DEFAULT_INSTALL_DIR } from '../export/bundle/systemd.ts';
import { warn } from './print.ts';

type Flags = Omit<BundleOptions, 'topics'> & { output: string; topic?: string[] };

/** These flags go into a section of the configuration. */
const NESTED = [...payloadOptions, ...resultOptions, ...outBrokerOptions()].map((option) => option.attributeName());

export const command: Command = new Command('bundle')
  .description('write a folder that runs a model on a device that has only Node, with these settings of `run`')
  .argument('<model>', 'the model file')
  .requiredOption('-o, --output <dir>', 'the folder; settings already in it are kept, unless a flag changes them')
  .option('--install-dir <dir>', `where the folder will lie on the device (default: ${DEFAULT_INSTALL_DIR})`)
  .option('--config <file>', 'take the settings from a configuration of `twinedge run`; flags override it');

withRunFlags(command).action(async (model: string, { output, topic, status, ...flags }: Flags) => {
  const options: BundleOptions = {
    ...Object.fromEntries(Object.entries(flags).filter(([name]) => !NESTED.includes(name))),
    topics: topic,
    status: status ? undefined : false,
    payload: payloadFromFlags(flags),
    results: resultsFromFlags(flags),
    outBroker: outBrokerFromFlags(flags),
    onWarning: warn,
  };
  for (const path of await bundle(model, output, options)) console.log(path);
});
