const BROKER = '--broker mqtt://localhost';
const READINGS = `${BROKER} --topic 'sensors/+'`;

/** The arguments of a few typical calls of each command. */
const EXAMPLES = {
  demo: [''],
  record: [
    `${READINGS} --label idle --duration 2min -o data.csv`,
    `${READINGS} --keys idle,running,blocked -o data.csv`,
    `${READINGS} --label-topic 'labels/#' -o data.csv`,
  ],
  train: [
    'data.csv -o model.msgpack',
    'data.csv --window 128 --hop 64 --max-size 16KB -o model.msgpack',
    'data.csv --method lstsvm --kernel rbf --no-tune -o model.msgpack',
  ],
  evaluate: ['model.msgpack other-day.csv', 'model.msgpack other-day.csv --json'],
  predict: ['model.msgpack new.csv > answers.jsonl'],
  inspect: ['model.msgpack'],
  methods: ['', '--json'],
  export: ['model.msgpack --onnx model.onnx'],
  bundle: [`model.msgpack -o pump ${READINGS}`],
  run: [
    `model.msgpack ${READINGS}`,
    `model.msgpack ${BROKER} --topic 'tele/+/SENSOR' --field power=ENERGY.Power`,
    '--config config.json',
  ],
  replay: [`data.csv ${BROKER} --topic 'sensors/{recording}'`, `data.csv ${BROKER} --topic sensors/pump --speed 1`],
  keygen: ['-o fleet.key'],
  deploy: [`model.msgpack ${BROKER} --key fleet.key`, `--rollback ${BROKER} --key fleet.key`],
};

export type CommandName = keyof typeof EXAMPLES;

const section = (calls: string[]) => `\nExamples:${calls.map((call) => `\n  twinedge ${call}`.trimEnd()).join('')}`;

export const examplesOf = (name: CommandName): string => section(EXAMPLES[name].map((call) => `${name} ${call}`));

/** The way from sensors to a running model. */
export const overview: string = section([
  ...(['demo', 'record', 'train', 'run'] as const).map((name) => `${name} ${EXAMPLES[name][0]}`),
  'train --help',
]);
