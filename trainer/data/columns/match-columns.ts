// Finding a model's columns, or those that a flag names, in a file that spells them otherwise or not at all.

import { isMissingText } from '../../../runtime/model/inputs/missing.ts';
import { readingIn } from '../../../runtime/payloads/values.ts';
import { parseTime } from '../../../runtime/signal/time/time.ts';
import { TwinedgeError, UsageError } from '../../../schemas/errors.ts';
import { suggestion } from '../../../schemas/suggest.ts';
import { targetOf } from '../../../schemas/tasks.ts';
import { listNames, quote } from '../../base/messages.ts';
import type { Layout } from '../table/layout.ts';
import { type Table, unnamed } from '../table/table.ts';

const UNIT = /(?<=.)(\([^()]*\)|\[[^[\]]*\])$/;
/** Parts of a name that differ from one logger to the next. */
const OF_ONE_LOGGER = new RegExp(
  [
    /(?<=(?:\bS\/N|(?<![a-z])SN|serial(?: no\.?| number)?)[ :=#_-]{0,3})[a-z]{0,3}\d[a-z\d-]*/,
    /(?<=shimmer_)[\da-f]{4}(?=_)/,
    /(?:[\da-f]{2}[:-]){5}[\da-f]{2}/,
    // A long number with a unit after it is a frequency or the like.
    /(?<![a-z\d.])(?=[a-f]{0,8}\d)(?!\d+000(?!\d))[\da-f]{6,16}(?![a-z\d.]| ?[kM]?Hz)/,
    /(?<=GMT ?)[+-]\d\d:?\d\d/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gi',
);

const folded = (name: string) => name.normalize('NFKC').toLowerCase().replace(/\s+/g, '');

/** Without what parts words. Between digits that matters, as it does in a sign: c1_12 is not c11_2, nor V- V. */
const joined = (name: string) =>
  folded(name.replace(/(?<=\d)[\s_-]+(?=\d)/g, '\x01').replace(/_|(?<=[\p{L}\d] ?)-(?= ?[\p{L}\d])/gu, ''));

const anonymous = (name: string) => joined(/\p{L}{2}/u.test(name) ? name.replace(OF_ONE_LOGGER, '#') : name);

interface Tier {
  /** The keys under which a file's column is found. */
  has(column: string): string[];
  seeks(name: string): string[];
}

function tiersOf(fold: (name: string) => string): Tier[] {
  const bracketed = (name: string) => fold(name).replace(UNIT, (unit) => `(${unit.slice(1, -1)})`);
  return [
    { has: (column) => [fold(column)], seeks: (name) => [fold(name)] },
    // Only one side may have a unit, or the same one in other brackets: "temp (F)" is not "temp (C)".
    {
      has: (column) => [bracketed(column), bracketed(column).replace(UNIT, '\0')],
      seeks: (name) => [bracketed(name), UNIT.test(fold(name)) ? fold(name).replace(UNIT, '') : `${fold(name)}\0`],
    },
  ];
}

/** From the strictest to the loosest. */
const TIERS: Tier[] = [
  { has: (column) => [column], seeks: (name) => [name] },
  ...[folded, joined, anonymous].flatMap(tiersOf),
];

/** The file's column for each name that has exactly one. For a name in `needed`, several are an error. */
export function matchNames({ path, columns }: Table, names: string[], needed = names): Map<string, string> {
  const matches = new Map<string, string>();
  for (const { has, seeks } of TIERS) {
    const open = [...new Set(names)].filter((name) => !matches.has(name));
    if (open.length === 0) break;
    const taken = new Set(matches.values());
    const byKey = new Map<string, string[]>();
    for (const column of columns.filter((column) => !taken.has(column))) {
      for (const key of has(column)) byKey.get(key)?.push(column) ?? byKey.set(key, [column]);
    }
    const claims = new Map<string, string>();
    for (const name of open) {
      const [column, other] = new Set(seeks(name).flatMap((key) => byKey.get(key) ?? []));
      const rival = claims.get(column);
      if (column !== undefined && other === undefined && rival === undefined) {
        matches.set(name, column);
        claims.set(column, name);
      } else if (column !== undefined && needed.includes(name)) {
        const [one, first, second] = rival === undefined ? [name, column, other] : [column, rival, name];
        throw new TwinedgeError(
          `${path}: ${quote(one)} could be ${quote(first)} or ${quote(second)}; spell the names exactly alike`,
        );
      }
    }
  }
  return matches;
}

export function hasNoHeader({ columns }: Pick<Table, 'columns'>): boolean {
  // A reader may have put a time before them, and a label after.
  const own = columns[0] === 'time' && columns.length > 1 ? columns.slice(1) : [...columns];
  if (own.length > 1 && /(^| )label$/.test(own[own.length - 1])) own.pop();
  return own.every((name, at) => name === unnamed(at));
}

/**
 * Names for the columns of a file without a header: the inputs in training order, perhaps after the time, recording
 * and group, and perhaps with the label first or last. Undefined unless the count and the values leave one way.
 */
export function namesByPosition(
  rows: string[][],
  { task, inputs, columns = [], roles, classes }: Layout & { classes?: string[] },
): string[] | undefined {
  const { label, time, recording, group } = roles;
  const leads = [[], [time], [recording, group, time]].map((names) => names.filter((name) => name !== undefined));
  const orders = leads.flatMap((lead) => [
    [...lead, ...inputs],
    [...lead, ...inputs, ...label],
    ...(targetOf(task) === 'class' && classes ? [[...label, ...lead, ...inputs]] : []),
  ]);
  const categorical = new Set(columns.flatMap(({ input, categories }) => (categories ? inputs[input] : [])));
  const suits = (name: string, column: number) => {
    const cells = rows.map((row) => row[column]).filter((cell) => !isMissingText(cell));
    const mostly = (holds: (cell: string, at: number) => boolean) => cells.filter(holds).length >= 0.75 * cells.length;
    if (name === time) return mostly((cell, at) => parseTime(cell) >= parseTime(cells[Math.max(0, at - 1)]));
    if (name === label[0]) return targetOf(task) !== 'class' || !classes || mostly((cell) => classes.includes(cell));
    return !inputs.includes(name) || categorical.has(name) || mostly((cell) => !Number.isNaN(readingIn(cell)));
  };
  const fitting = orders.filter((order) => order.length === rows[0]?.length && order.every(suits));
  return new Set(fitting.map((order) => JSON.stringify(order))).size === 1 ? fitting[0] : undefined;
}

/** The error for a flag that names no column of the table. */
export function unknownColumn(flag: string, typed: string, { path, columns }: Table): UsageError {
  const lack = `${path} has no column ${quote(typed)}${suggestion(typed, columns)}`;
  return new UsageError(`--${flag}: ${lack}; its columns are ${listNames(columns)}`);
}
