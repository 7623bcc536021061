import * as v from 'valibot';

export const MQTT_VERSIONS = ['auto', '3.1.1', '5'] as const;

/** How to reach a broker. */
export interface BrokerConfig {
  /** Such as `mqtt://localhost:1883`; it may hold `user:password@`. */
  broker: string;
  /** Default: the URL's, or else the environment's. */
  username?: string;
  /** The path of a file that holds the password. Default: the environment's. */
  passwordFile?: string;
  /** The path of the authority's certificate, which is then the only one trusted. */
  ca?: string;
  /** The path of a client certificate. */
  cert?: string;
  /** The path of that certificate's private key, unless it is in the same file. */
  certKey?: string;
  /** Default: `auto`, which is 5 where the broker has it. */
  mqttVersion?: (typeof MQTT_VERSIONS)[number] | 5;
}

/** No message quotes a value: the broker's URL may hold a password. */
export const text = (what: string) => v.pipe(v.string(`give ${what} as text`), v.nonEmpty(`${what} is empty`));

export const brokerEntries = {
  broker: text("the broker's URL"),
  username: v.optional(text('the user name')),
  passwordFile: v.optional(text("the password file's path")),
  ca: v.optional(text("the CA file's path")),
  cert: v.optional(text("the client certificate's path")),
  certKey: v.optional(text("the certificate key's path")),
  mqttVersion: v.optional(v.picklist([...MQTT_VERSIONS, 5], 'give the MQTT version as "auto", "3.1.1" or "5"')),
};
