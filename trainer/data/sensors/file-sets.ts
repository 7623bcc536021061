// Recordings that have a file for each sensor, told by the files' names.

import { basename, dirname, join, resolve } from 'node:path';
import { addTo, groupBy } from '../../../runtime/base/lists.ts';
import { namesMotion, SENSOR_WORD, sensorFinder } from '../../../runtime/readings/sensor-names.ts';
import type { SensorFile } from '../table/options.ts';

/** By the name under which each recording stands. */
export type FileSets = Map<string, SensorFile[]>;

/** A file's sensor, and what is left of its name. */
type Naming = (name: string, path: string) => { sensor: string; stem: string } | undefined;

const RATE = /(?<![a-z\d.])\d+(\.\d+)? ?k?Hz(?![a-z])/i;
const SEPARATORS = /[\s_.-]+/;
const AXIS = /^[_-][xyz](?![a-z\d])/i;

const nameOf = (path: string) => basename(path).replace(/\.\w+(\.gz)?$/, '');
const tidied = (stem: string) => stem.replace(/([\s_.-])[\s_.-]+/g, '$1').replace(/^[\s_.-]+|[\s_.-]+$/g, '');

function cutOut(name: string, start: number, length: number) {
  const stem = tidied((name.slice(0, start) + name.slice(start + length)).replace(RATE, ''));
  return { sensor: name.slice(start, start + length), stem };
}

/** By a word such as Gyroscope, or acc_x where each axis has a file. */
export const bySensorWord: Naming = (name) => {
  const all = [...name.matchAll(new RegExp(SENSOR_WORD, 'gi'))];
  const found = all.find(([word]) => namesMotion(word)) ?? all.at(-1);
  if (!found) return undefined;
  const axis = AXIS.exec(name.slice(found.index + found[0].length))?.[0] ?? '';
  return cutOut(name, found.index, found[0].length + axis.length);
};

/** By the names that a model has for its sensors, or other words for them. */
export function byKnownNames(sensors: string[]): Naming {
  const find = sensorFinder(sensors);
  return (name, path) => {
    const worded = bySensorWord(name, path);
    if (worded && find(worded.sensor) >= 0) return { ...worded, sensor: sensors[find(worded.sensor)] };
    const isWordAt = (at: number, { length }: string) =>
      at >= 0 && !/[\p{L}\d]/u.test((name[at - 1] ?? '') + (name[at + length] ?? ''));
    const [sensor] = sensors.filter((own) => isWordAt(name.indexOf(own), own)).sort((a, b) => b.length - a.length);
    return sensor === undefined || (worded && worded.sensor.length > sensor.length)
      ? worded
      : cutOut(name, name.indexOf(sensor), sensor.length);
  };
}

/** By the one word that every recording of a folder has each value of, or else by all that tells its files apart. */
export function byDifference(files: string[]): Naming {
  const folders = groupBy(files, (path) => dirname(path));
  const parts = new Map<string, ReturnType<Naming>>();
  for (const paths of folders.values()) {
    const names = paths.map((path) => nameOf(path).replace(RATE, ''));
    const words = names.map((name) => tidied(name).split(SEPARATORS));
    const cutAt = (at: number) =>
      words.map((own) => ({ sensor: own.at(at) ?? '', stem: own.toSpliced(at, 1).join('_') }));
    const isGrid = (cuts: { sensor: string; stem: string }[]) => {
      const [sensors, stems] = [new Set(cuts.map(({ sensor }) => sensor)), new Set(cuts.map(({ stem }) => stem))];
      return sensors.size > 1 && sensors.size * stems.size === cuts.length;
    };
    const grids = [-1, 0, 1].map(cutAt).filter(isGrid);
    const cuts = grids.find((grid) => !/^\d+$/.test(grid[0].sensor)) ?? grids[0];
    for (const [at, path] of paths.entries()) parts.set(path, cuts?.[at] ?? { sensor: tidied(names[at]), stem: '' });
  }
  return (_, path) => parts.get(path);
}

/** Sets of at least `least` sensors. A folder may be named for the sensor too, as in acc/walk.csv and gyro/walk.csv. */
export function setsOf(files: string[], naming: Naming, least = 2): FileSets {
  const sets: FileSets = new Map();
  for (const path of files) {
    const folder = dirname(path);
    const above = naming === bySensorWord || least === 1 ? naming(basename(folder), folder) : undefined;
    const own = naming(nameOf(path), path);
    const isSensorFolder = above?.stem === '' && (!own || sensorFinder([own.sensor])(above.sensor) === 0);
    const sensor = own?.sensor ?? (isSensorFolder ? above.sensor : undefined);
    if (sensor === undefined) continue;
    const home = isSensorFolder ? dirname(folder) : folder;
    // A recording that fills a folder goes by the folder's name.
    const name = join(home, (own ? own.stem : nameOf(path)) || basename(resolve(home)));
    addTo(sets, name, { sensor, path });
  }
  for (const [name, set] of sets) if (new Set(set.map(({ sensor }) => sensor)).size < least) sets.delete(name);
  return sets;
}

export const fillsFolder = (name: string) => basename(name) === basename(resolve(dirname(name)));

export const hasMotion = (set: SensorFile[]) => set.some(({ sensor }) => namesMotion(sensor));
