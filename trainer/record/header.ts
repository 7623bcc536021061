// The columns of a recording. Their names are chosen so that `train` guesses each one's role.

import { splitCells } from '../../runtime/base/csv-cells.ts';
import { parseLayout } from '../../runtime/payloads/byte-layout.ts';
import { quote } from '../../runtime/payloads/sink.ts';
import { TwinedgeError, UsageError } from '../../schemas/errors.ts';
import type { PayloadConfig } from '../../schemas/payload-config.ts';
import { describeColumns, isTime, LABEL_NAMES, TIME_NAME, wordsOf } from '../data/table/column-profile.ts';
import { unitInName } from '../data/table/time-unit.ts';
import { guardFormula } from '../data/text/spreadsheet-text.ts';

/** `train` takes this for an id. As a time, it would make the model resample what the network has bunched. */
const ARRIVAL = 'arrival_id';
const OWN_NAMES = ['recording', 'device', wordsOf(ARRIVAL)];

export const HEADER_FORM = 'recording,device,TIME,INPUT...,label';

export interface Columns {
  /** Undefined if the readings have no time of their own. */
  time: string | undefined;
  inputs: string[];
}

export const csvCell = (text: string): string =>
  /[",;|]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;

export function headerOf({ time, inputs }: Columns): string {
  return ['recording', 'device', time ?? ARRIVAL, ...inputs, 'label'].map(csvCell).join(',');
}

export const startsLikeHeader = (text: string): boolean => 'recording,device,'.startsWith(text.slice(0, 17));

/** Undefined if the header is not one of a recording. */
export function columnsInHeader(line: string): Columns | undefined {
  const [recording, device, time, ...inputs] = splitCells(line, ',');
  if (recording !== 'recording' || device !== 'device' || inputs.pop() !== 'label' || inputs.length === 0) return;
  if (time === ARRIVAL) return { time: undefined, inputs };
  return namesTime(time, 2e9) ? { time, inputs } : undefined;
}

/** Whether a field is the time of its reading, by its path and one value, and `train` will think so too. */
export function namesTime(path: string, value: unknown): boolean {
  const words = wordsOf(path.slice(path.lastIndexOf('.') + 1));
  const cell = String(Array.isArray(value) ? value[0] : value);
  const isNamed = TIME_NAME.test(words) || /^(t|ts|epoch)( (s|ms|us|ns))?$/.test(words);
  return isNamed && isTime(describeColumns([path], [[cell]])[0], ['']);
}

/** With --time-field, `run` needs no name from the model, so the column takes the one that `train` is surest of. */
export function timeColumnFor({ time, timeUnit }: PayloadConfig): string | undefined {
  const unit = time && !timeUnit && unitInName(time);
  return time && (unit ? `time_${unit}` : 'time');
}

/** Why a column cannot have this name, if it cannot. */
export function nameFault(name: string): string | undefined {
  const words = wordsOf(name);
  if (name.trim() !== name || name === '' || /\p{Cc}/u.test(name))
    return 'is blank at an end or has a control character';
  if (guardFormula(name) !== name) return 'would be a formula in a spreadsheet';
  return OWN_NAMES.includes(words) || LABEL_NAMES[0].test(words)
    ? 'is the name of a column that record adds'
    : undefined;
}

/** The inputs that the settings name, if any. */
export function namedInputs(config: PayloadConfig, given: string[] | undefined): string[] | undefined {
  const { layout, keyField, splitBy } = config;
  const packed = layout ? parseLayout(layout).names.filter((name) => name !== keyField && name !== splitBy) : [];
  const { fields = {}, columns = packed, time } = config;
  const renamed = new Map(Object.entries(fields).map(([input, column]) => [column, input]));
  const isInput = (column: string) =>
    renamed.has(column) || (column !== time && !namesTime(column, '') && column !== '' && !isOwn(column));
  const listed = columns.filter(isInput).map((column) => renamed.get(column) ?? column);
  const inputs = [...new Set(given ?? [...listed, ...Object.keys(fields)])];
  for (const input of inputs) {
    const fault = TIME_NAME.test(wordsOf(input)) ? 'is the name of a time' : nameFault(input);
    if (fault) throw new UsageError(`the input ${quote(input)} ${fault}; give it another name with --field NAME=PATH`);
  }
  return inputs.length > 0 ? inputs : undefined;
}

const isOwn = (name: string) => [...OWN_NAMES, 'label'].includes(wordsOf(name));

/** Refuses a file whose header is not what the settings ask for. --field may name only some inputs, as for `run`. */
export function checkAppending(path: string, has: Columns, config: PayloadConfig, given: string[] | undefined): void {
  const inputs = namedInputs(config, given) ?? [];
  const isWhole = (given ?? config.columns) !== undefined;
  const differs = inputs.some((name) => !has.inputs.includes(name)) || (isWhole && inputs.length < has.inputs.length);
  const lacksTime = config.time !== undefined && has.time === undefined;
  if (!differs && !lacksTime) return;
  const wanted = differs ? `the inputs ${quote(inputs, 200)}` : `the time ${quote(config.time)}`;
  throw new TwinedgeError(
    `${path} has the header ${quote(headerOf(has), 200)}, and this recording has ${wanted}; name another file`,
  );
}
