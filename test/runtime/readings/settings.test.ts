import { Command } from 'commander';
import * as v from 'valibot';
import { expect, test } from 'vitest';
import { payloadFromFlags, payloadOptions } from '../../../runtime/cli/payload-flags.ts';
import { payloadConfigSchema } from '../../../schemas/payload-config.ts';
import { decoding } from '../payloads/decoding.ts';

function fromFlags(...args: string[]) {
  const command = new Command().exitOverride();
  for (const option of payloadOptions) command.addOption(option);
  return payloadFromFlags(command.parse(args, { from: 'user' }).opts());
}

test('flags give only the settings that they name', () => {
  expect(fromFlags()).toBeUndefined();
  expect(fromFlags('--field', 'a=x.y=z', '--field', '__proto__=p', '--rate', '50', '--columns', 't, ,a')).toStrictEqual(
    {
      fields: JSON.parse('{"a":"x.y=z","__proto__":"p"}'),
      rate: 50,
      columns: ['t', '', 'a'],
    },
  );
  expect(() => fromFlags('--max-age', '5min')).toThrow(/--max-age: .*seconds/);
  expect(() => fromFlags('--rate', '0')).toThrow(/--rate: .*above 0/);
});

test.each([
  [{ fromat: 'csv' }, /unknown payload key "fromat"/],
  [{ format: 'xml' }, /one of json, msgpack/],
  [{ fields: { a: 1 } }, /a path for each input/],
  [{ columns: ['a', 'a'] }, /twice/],
  ['csv', /as an object/],
])('%j is refused', (config, reason) => {
  expect(() => v.parse(payloadConfigSchema, config)).toThrow(reason);
});

test('a setting without effect is refused', () => {
  expect(() => decoding({ rebirth: true })).toThrow('"rebirth" does not apply to json');
  expect(() => decoding({ maxAge: 5 })).toThrow('add --hold');
});
