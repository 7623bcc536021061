import { expect, test } from 'vitest';
import { Devices } from '../../../runtime/service/devices.ts';

test('at the limit, only a device that has been silent for ten minutes gives way', () => {
  const devices = new Devices(2, true);
  devices.add('silent', { lastSeen: 0 });
  devices.add('busy', { lastSeen: 500_000 });
  expect(devices.makeRoom(550_000)).toBe(false);
  expect(devices.makeRoom(650_000)).toBe(true);
  expect(devices.get('silent')).toBeUndefined();
  expect(devices.get('busy')).toBeDefined();
});
