import { expect, test } from 'vitest';
import { Devices } from '../../../../runtime/service/pipeline/devices.ts';

test('at the limit, only a device that has been silent for ten minutes gives up its window', () => {
  const devices = new Devices(1, { size: 2, hop: 2 }, 2);
  devices.set('silent', { lastSeen: 0 }).set('busy', { lastSeen: 500 });
  expect([devices.makeRoom(550), devices.makeRoom(650), ...devices.keys()]).toEqual([false, true, 'busy']);
});

test('without windows, those heard from least recently give way at once', () => {
  const devices = new Devices(1, undefined, 3);
  devices.set('a', { lastMessage: 9 }).set('b', { lastMessage: 2 }).set('c', { lastMessage: 5 });
  expect([devices.makeRoom(0), ...devices.keys()]).toEqual([true, 'a', 'c']);
});
