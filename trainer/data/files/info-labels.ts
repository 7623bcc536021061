// Edge Impulse's info.labels. It lists an export's files with their labels, which may have changed since they were named.

import { stat } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { parseLooseJson } from '../../../runtime/payloads/loose-json.ts';
import { isRecord } from '../../../runtime/payloads/values.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';
import type { OpenOptions } from '../table/options.ts';
import { ByteReader } from '../text/byte-reader.ts';
import { openText } from '../text/bytes.ts';

export const INFO_LABELS = 'info.labels';
const MAX_BYTES = 64 * 1024 * 1024;

type LabelOf = (row: number) => string;
/** By the files' full paths. */
type Listing = Map<string, LabelOf>;

/** One call reads each list once. */
const readFor = new WeakMap<string[], Map<string, Listing | undefined>>();

const textOf = (label: unknown) => (typeof label === 'string' || typeof label === 'number' ? `${label}`.trim() : '');

/** A clip has one label, none, or one for each range of its samples. */
function labelsOf(label: unknown): LabelOf {
  if (!isRecord(label)) return () => textOf(label);
  const ranges = Array.isArray(label.labels) ? label.labels.filter(isRecord) : [];
  if (ranges.length === 0) return () => textOf(label.label);
  const covers = (range: Record<string, unknown> | undefined, row: number) =>
    Number(range?.startIndex) <= row && row <= Number(range?.endIndex);
  let last: Record<string, unknown> | undefined;
  return (row) => {
    if (!covers(last, row)) last = ranges.find((range) => covers(range, row));
    return textOf(last?.label);
  };
}

async function readListing(path: string): Promise<Listing | undefined> {
  const found = await stat(path).catch(() => undefined);
  if (!found?.isFile()) return undefined;
  const fail = (problem: string) => new TwinedgeError(`${path} ${problem}; export it again, or give --label-from name`);
  const source = await openText(path, {});
  const bytes = await new ByteReader(source).rest(MAX_BYTES, INFO_LABELS).finally(() => source.close());
  const content = parseLooseJson(bytes.toString());
  if (!isRecord(content) || !Array.isArray(content.files)) throw fail('is not JSON with a list of "files"');
  return new Map(
    content.files
      .filter(isRecord)
      .map((file) => [resolve(dirname(path), textOf(file.path).replaceAll('\\', '/')), labelsOf(file.label)]),
  );
}

/** The label of each row of a file, if a list in its folder or the one above has the file. */
export async function listedLabels(path: string, { files = [], onWarning }: OpenOptions): Promise<LabelOf | undefined> {
  if (path === '-') return undefined;
  const listings = readFor.get(files) ?? new Map<string, Listing | undefined>();
  readFor.set(files, listings);
  const lists = [join(dirname(path), INFO_LABELS), join(dirname(path), '..', INFO_LABELS)];
  for (const list of lists) {
    if (!listings.has(list)) listings.set(list, await readListing(list));
    const labels = listings.get(list)?.get(resolve(path));
    if (labels) return labels;
  }
  if (listings.get(lists[0])) onWarning?.(`${lists[0]} does not list ${path}, so its label is not taken from there`);
  return undefined;
}
