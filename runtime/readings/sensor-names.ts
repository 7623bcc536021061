// How sensors are named in files, fields and topics, and their inputs in a model.

/** Each kind of sensor, by the ways its name is written. Those of motion come first. */
const KINDS = [
  'acc(el(erometer|eration)?)?',
  'gyr(o(scope)?)?',
  'mag(n|neto(meter)?|netic([ _-]?field)?)?',
  ...[
    'gravity',
    'orientation',
    'baro(meter)?',
    'pressure',
    'compass',
    'mic(rophone)?',
    'light',
    'location',
    'pedometer',
  ],
  ...['temp(erature)?', 'hum(idity)?', 'eda', 'bvp', 'ppg', 'ecg', 'emg', 'hr|heart[ _-]?rate'],
];
const MOTION_KINDS = 3;
const WHOLE = KINDS.map((kind) => new RegExp(`^(${kind})$`, 'i'));

/** A sensor's name within a longer one, such as a file's. */
export const SENSOR_WORD = new RegExp(
  `(?<![a-z])((linear|total|body|wrist|watch|raw)[ _-]?)?(${KINDS.join('|')})([ _-]?uncalibrated)?(?![a-z])`,
  'i',
);

/** The fields that usually name a record's sensor. */
export const SENSOR_FIELDS = [
  'sensor',
  'sensor_name',
  'sensorName',
  'sensor_type',
  'sensorType',
  'name',
  'type',
  'series',
];

const kindOf = (name: string) => WHOLE.findIndex((kind) => kind.test(name));
const folded = (name: string) =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');

const QUALIFIER = '(array|linear|total|body|raw|wrist|watch|uncalibrated|data|values|samples|imu|android|sensor|type)';
const MOTION = new RegExp(`^${QUALIFIER}{0,3}(${KINDS.slice(0, MOTION_KINDS).join('|')})${QUALIFIER}{0,2}[xyz]?$`);

/** Whether a name, such as `gyro` or `ArrayAcc`, is that of a sensor of motion, and not of a device such as `gyro-2`. */
export const namesMotion = (name: string) => name.length < 64 && MOTION.test(folded(name));

/** A position comes late or never, and says where a recording was made, not what it shows. */
export const isPosition = (name: string) => /^location$/i.test(name);

export const namesSensor = (name: string) => SENSOR_WORD.exec(name)?.[0] === name || namesMotion(name);

/** Gives the position of the sensor that a text names, or -1. `acc` names `Accelerometer`, unless it could name two. */
export function sensorFinder(names: readonly string[]): (text: unknown) => number {
  const [spellings, kinds] = [names.map(folded), names.map(kindOf)];
  const only = <T>(list: T[], item: T) => (list.indexOf(item) === list.lastIndexOf(item) ? list.indexOf(item) : -1);
  return (given) => {
    const text = typeof given === 'string' || typeof given === 'number' ? `${given}` : '';
    if (text === '' || names.includes(text)) return names.indexOf(text);
    const spelt = only(spellings, folded(text));
    return spelt >= 0 || kindOf(text) < 0 ? spelt : only(kinds, kindOf(text));
  };
}

const isValue = (column: string) => /^_?value$/i.test(column);

/** The input for a sensor's column. A lone `value` needs no name of its own. */
export const inputName = (sensor: string, column: string) => (isValue(column) ? sensor : `${sensor}.${column}`);

/** What a sensor's own records call an input. */
export function columnName(sensor: string, input: string): string {
  if (input === sensor) return 'value';
  return input.startsWith(sensor) && /^[._ -]./.test(input.slice(sensor.length))
    ? input.slice(sensor.length + 1)
    : input;
}
