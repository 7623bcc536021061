import { type Command, Option } from 'commander';
import { type BrokerConfig, brokerEntries, MQTT_VERSIONS } from '../../schemas/broker-config.ts';
import { ENVIRONMENT } from '../mqtt/broker-access.ts';

function accessOptions(prefix: string, environment: string): Option[] {
  return [
    new Option(`--${prefix}username <name>`, `the user name (default: the URL's, or $${environment}USERNAME)`),
    new Option(`--${prefix}password-file <file>`, `a file with the password (default: $${environment}PASSWORD)`),
    new Option(`--${prefix}ca <file>`, "trust this authority's certificate, and no other"),
    new Option(`--${prefix}cert <file>`, 'a client certificate'),
    new Option(`--${prefix}cert-key <file>`, "that certificate's private key"),
    new Option(`--${prefix}mqtt-version <version>`, 'the protocol (default: auto)').choices(MQTT_VERSIONS),
  ];
}

/** Adds the flags of a `BrokerConfig`, whose keys are their names. */
export function withBrokerFlags(command: Command, { required = true } = {}): Command {
  const broker = new Option('--broker <url>', 'such as mqtt://localhost:1883, or mqtts://, ws:// or wss://');
  for (const option of [broker.makeOptionMandatory(required), ...accessOptions('', ENVIRONMENT.input)]) {
    command.addOption(option.helpGroup('The broker:'));
  }
  return command;
}

export function outBrokerOptions(): Option[] {
  const broker = new Option('--out-broker <url>', 'publish results here (default: on --broker)');
  return [broker, ...accessOptions('out-', ENVIRONMENT.output)].map((option) => option.helpGroup('A second broker:'));
}

/** What the flags of `outBrokerOptions` say, or undefined if none is given. */
export function outBrokerFromFlags(flags: Record<string, unknown>): Partial<BrokerConfig> | undefined {
  const pairs = Object.keys(brokerEntries).map((key) => [key, flags[`out${key[0].toUpperCase()}${key.slice(1)}`]]);
  const given = pairs.filter(([, value]) => value !== undefined);
  return given.length > 0 ? Object.fromEntries(given) : undefined;
}
