/** An error of the network, of TLS or of MQTT.js, or a broker's reason code. */
export interface Failure {
  code?: string | number;
  message: string;
}

const LOGIN = 'the broker refused the login; check the user name and password';

const CAUSES: Record<string, string> = {
  ECONNREFUSED: 'nothing listens there; check the host and port, and that the broker runs',
  ENOTFOUND: 'the host name is unknown; check its spelling',
  EAI_AGAIN: 'the host name could not be looked up; check the network',
  'connack timeout': "it does not answer; check that the port is an MQTT broker's",
  4: LOGIN,
  5: LOGIN,
  134: LOGIN,
  135: LOGIN,
  142: 'another client took over the session; give each service its own --client-id and --state',
  ERR_SSL_WRONG_VERSION_NUMBER: 'that port does not speak TLS; check the port, or write mqtt:// or ws://',
};

/** The cause and its mend, if the failure has nothing to do with the protocol's version. */
export function knownCause(failure: Failure | undefined): string | undefined {
  if (!failure) return undefined;
  const { code = '', message } = failure;
  if (/ALERT.*(CERTIFICATE|UNKNOWN_CA)/i.test(String(code)) || /alert.*(certificate|unknown ca)/.test(message)) {
    return 'the broker wants a client certificate that it trusts; check --cert and --cert-key';
  }
  if (/CERT|UNABLE_TO_VERIFY/.test(String(code))) {
    return `its certificate is refused (${message}); check --ca, the host name and this machine's clock`;
  }
  return CAUSES[code] ?? CAUSES[message];
}

export function causeOf(failure: Failure | undefined): string {
  if (!failure) return 'the other end closed the connection';
  if (refusesVersion(failure)) return 'the broker does not speak that version of MQTT; change --mqtt-version';
  return knownCause(failure) ?? (failure.message.trim() || String(failure.code));
}

export const refusesVersion = (failure: Failure | undefined): boolean => failure?.code === 1 || failure?.code === 132;
