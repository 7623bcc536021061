// Decides which files are sensors of one recording.

import { stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { isPosition } from '../../../runtime/readings/sensor-names.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { listNames, plural } from '../../base/messages.ts';
import { matchNames } from '../columns/match-columns.ts';
import { openFormat } from '../formats/detect.ts';
import { namedLabelColumn } from '../table/column-profile.ts';
import type { OpenOptions } from '../table/options.ts';
import {
  byDifference,
  byKnownNames,
  bySensorWord,
  type FileSets,
  fillsFolder,
  hasMotion,
  setsOf,
} from './file-sets.ts';
import { sheetOf, tempoOf } from './sheet.ts';

/** What is wrong with the file is reported when it is read. */
async function glance(path: string, { onWarning, ...options }: OpenOptions) {
  if (path === '-' || !(await stat(path).catch(() => undefined))?.isFile()) return undefined;
  const table = await openFormat(path, options).catch(() => undefined);
  const sheet = table && (await sheetOf(table, options).catch(() => undefined));
  await table?.close();
  if (!sheet) return undefined;
  const tempo = tempoOf(sheet);
  const owners = sheet.owners.map((at) => sheet.rows[0]?.[at]).join();
  return { tempo, owners, table: sheet.table, inputs: sheet.inputs.map((at) => sheet.table.columns[at]) };
}

/** Undefined unless the first set's first two files cover the same times. */
async function simultaneous(sets: FileSets, options: OpenOptions) {
  const [set] = sets.values();
  const first = set && (await glance(set[0].path, options));
  const second = first?.tempo.isDated && (await glance(set[1].path, options));
  if (!first || !second || !first.tempo.overlaps(second.tempo) || first.owners !== second.owners) return undefined;
  const paths = `${set[0].path} and ${set[1].path}`;
  return {
    paths,
    hasLabels: namedLabelColumn(first.table) !== undefined,
    areAlike: matchNames(second.table, first.inputs, []).size > 0,
  };
}

async function guessSets(files: string[], options: OpenOptions): Promise<FileSets> {
  const worded = setsOf(files, bySensorWord);
  if (options.splitBy === 'file') return worded.size > 0 ? worded : setsOf(files, byDifference(files));
  if ([...worded.values()].some(hasMotion) || (await simultaneous(worded, options))) return worded;
  const others = setsOf(files, byDifference(files));
  const found = await simultaneous(others, options);
  if (found && !found.areAlike) return others;
  // Two files that are all there is, and have no labels but their names, are two classes.
  if (found && (found.hasLabels || others.size > 1 || options.labels !== undefined)) {
    options.onWarning?.(
      `${found.paths} cover the same times, and are read as two recordings; if they are sensors of one, give ` +
        '--split-by file, and if not, --split-by none',
    );
  }
  return new Map();
}

/** Files beside a recording that fills its folder are no recordings themselves. */
function leftOut(files: string[], sets: FileSets): Set<string> {
  const filled = new Set([...sets.keys()].filter(fillsFolder).map((name) => dirname(name)));
  const joined = new Set([...sets.values()].flat().map(({ path }) => path));
  return new Set(files.filter((path) => filled.has(dirname(path)) && !joined.has(path)));
}

/** The files, with those of one recording's sensors replaced by a name that stands for them. */
export async function findSets(files: string[], options: OpenOptions) {
  const { model, splitBy = 'file', onWarning } = options;
  const known = model?.readings?.sensors?.map(({ name }) => name);
  let sets: FileSets = new Map();
  if (splitBy !== 'file' || files.length < 2) return { files, sensorFiles: sets };
  if (known) sets = setsOf(files, byKnownNames(known), 1);
  else if (!model) sets = await guessSets(files, options);
  else {
    const set = [...setsOf(files, bySensorWord).values()].find(hasMotion);
    const mend = "each is read as the model's one sensor; name only that sensor's files";
    if (set) onWarning?.(`${set[0].path} and ${set[1].path} look like two sensors, but ${mend}`);
  }
  if (!model && options.splitBy === 'file' && sets.size === 0)
    throw new TwinedgeError("--split-by file: no folder has two files; put each recording's sensors in one folder");
  for (const [name, set] of sets) {
    const used = set.filter(({ sensor }) => known?.includes(sensor) ?? (options.splitBy || !isPosition(sensor)));
    if (known && (set.length < 2 || used.length === 0)) sets.delete(name);
    else sets.set(name, used);
    const twin = used.find(({ sensor }, at) => used.findIndex((other) => other.sensor === sensor) < at);
    if (twin) throw new TwinedgeError(`${twin.path} is the second file of its sensor in one recording; move one away`);
  }
  const skipped = leftOut(files, sets);
  for (const set of known || !options.splitBy ? setsOf(files, bySensorWord) : []) {
    if (sets.has(set[0])) for (const { path } of set[1]) skipped.add(path);
  }
  const nameOf = new Map([...sets].flatMap(([name, set]) => set.map(({ path }) => [path, name] as const)));
  const unused = [...skipped].filter((path) => !nameOf.has(path));
  if (unused.length > 0)
    onWarning?.(`left out ${plural(unused.length, 'file')} beside the joined sensors: ${listNames(unused, 5)}`);
  const listed = files.flatMap((path) => nameOf.get(path) ?? (skipped.has(path) ? [] : path));
  // A set stands once, where its first file stood.
  const unlisted = new Set(sets.keys());
  return { files: listed.filter((name) => !sets.has(name) || unlisted.delete(name)), sensorFiles: sets };
}
