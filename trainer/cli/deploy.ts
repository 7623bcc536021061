import { Command, InvalidArgumentError, Option } from 'commander';
import { withBrokerFlags } from '../../runtime/cli/broker-flags.ts';
import { TwinedgeError, UsageError } from '../../schemas/errors.ts';
import { type Deployment, type DeployOptions, type DeviceAnswer, deploy, rollback } from '../api/deploy.ts';
import { table } from '../base/format.ts';
import { plural } from '../base/messages.ts';
import { printable, printResult } from './print.ts';

const WAIT_SECONDS = '30';
const NOTES: Partial<Record<DeviceAnswer['outcome'], string>> = {
  offline: 'it gets the update when it returns',
  silent: 'it has not answered; see its log',
};

type Flags = DeployOptions & { rollback?: boolean; json?: boolean };

function seconds(text: string): number {
  if (/^\d+(\.\d+)?s?$/.test(text)) return Number.parseFloat(text);
  throw new InvalidArgumentError('Give a number of seconds, and name the model before --wait.');
}

/** Anyone can write a status, and its text must not pass for another row. */
const oneLine = (text: string) => printable(text).replaceAll('\n', '\\n');

function describe({ model, topic, sequence, devices }: Deployment): string {
  const sent = `sent ${model ? `model ${model}` : 'a rollback'} to ${topic}, sequence number ${sequence}`;
  const rows = devices.map(({ device, outcome, model = '-', reason = NOTES[outcome] ?? '' }) =>
    [device, outcome, model, reason].map(oneLine),
  );
  return rows.length === 0 ? sent : `${sent}\n\n${table([['device', 'outcome', 'runs', ''], ...rows])}`;
}

function checkAnswers({ devices }: Deployment, everyone: boolean): void {
  if (devices.length === 0) {
    throw new TwinedgeError(
      'no device of that name or fleet has a status on this broker; check --fleet, --device and --name. ' +
        'The update stays there for any that connects later',
    );
  }
  const count = (wanted: string) => devices.filter(({ outcome }) => outcome === wanted).length;
  const accepted = count('accepted');
  if (accepted > 0 && accepted + (everyone ? 0 : count('offline')) === devices.length) return;
  throw new TwinedgeError(`${accepted} of ${plural(devices.length, 'device')} accepted the update`);
}

export const command: Command = withBrokerFlags(new Command('deploy'))
  .description('send a signed model to running services, and report their answers')
  .argument('[model]', 'the model file')
  .requiredOption('--key <file>', 'the private key from `twinedge keygen`')
  .option('--fleet <name>', 'the fleet to update (default: default)')
  .addOption(new Option('--device <id>', 'update one device').conflicts('fleet'))
  .option('--name <model>', 'which model to replace, where services run several')
  .option('--rollback', 'send no model: undo the last deploy')
  .addOption(
    new Option('--wait [seconds]', 'wait for offline devices too, and fail unless all accept')
      .preset(WAIT_SECONDS)
      .argParser(seconds),
  )
  .option('--json', 'print one JSON value')
  .action(async (model: string | undefined, flags: Flags) => {
    if ((model === undefined) !== Boolean(flags.rollback)) throw new UsageError('give either a model or --rollback');
    const deployment = await (model === undefined ? rollback(flags) : deploy(model, flags));
    printResult(deployment, flags.json, describe);
    checkAnswers(deployment, flags.wait !== undefined);
  });
