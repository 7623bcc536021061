import { expect, test } from 'vitest';
import { startAedes } from '../../support/broker.ts';
import { scratch } from '../../support/command.ts';
import { listen } from '../../support/live.ts';
import { rowsOf, startRecording } from './recording.ts';

const path = scratch();
const phone = (name: string, x: number) => ({ name, time: 1_790_000_000 + x, values: { x } });

test.each([
  [
    'sensors of other kinds are named, and not mixed in',
    {},
    [
      [
        'in/a',
        {
          payload: [phone('accelerometer', 1), phone('wristmotion', 2), phone('gravity', 3), phone('accelerometer', 4)],
        },
      ],
    ],
    ['accelerometer.x,gravity.x', 'a,1,', 'a,,3', 'a,4,'],
    /left out .*"wristmotion.x"/,
  ],
  [
    'one sensor needs no name',
    {},
    [
      ['in/a/acc', { x: 1 }],
      ['in/b/acc', { x: 2 }],
    ],
    ['x', 'a/acc,1', 'b/acc,2'],
  ],
  [
    'devices may be named for their sensor',
    {},
    [
      ['in/gyro-hall', { x: 1 }],
      ['in/gyro-roof', { x: 2 }],
    ],
    ['x', 'gyro-hall,1', 'gyro-roof,2'],
  ],
  [
    'any field can name the sensors',
    { splitBy: 'kind' },
    [
      ['in/a', { kind: 'flow', value: 1 }],
      ['in/a', { kind: 'level', value: 2 }],
    ],
    ['flow,level', 'a,1,', 'a,,2'],
  ],
  [
    'counters and later fields are named',
    {},
    [
      ['in/a', { ENERGY: { Total: 5, Power: 1 }, fw: 2 }],
      ['in/a', { ENERGY: { Total: 5, Power: 2 }, extra: 3 }],
    ],
    ['ENERGY.Power', 'a,1', 'a,2'],
    /left out \["ENERGY.Total","fw"\].*left out \["extra"\]/s,
  ],
])('%s', async (name, payload, messages, [inputs, ...rows], said = /recording/) => {
  const { url: broker } = await startAedes();
  const { send, take } = await listen(broker, 'in/#');
  const output = path(`${name}.csv`);
  const { stop, lines } = await startRecording({ broker, topics: ['in/#'], output, label: 'idle', payload });
  for (const [topic, content] of messages) await send(topic, content);
  await take(messages.length);
  await new Promise((resolve) => setTimeout(resolve, 200));
  // Ending a recording also writes what waited for other sensors.
  await stop();
  const written = rowsOf(output);
  expect(Object.keys(written[0]).slice(3, -1).join()).toBe(inputs);
  expect(written.map((row) => [row.device, ...Object.values(row).slice(3, -1)].join())).toEqual(rows);
  expect(lines.join('\n')).toMatch(said);
});
